"""Recording from a connected mat."""
