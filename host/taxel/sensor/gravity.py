"""From a mass, as scales show it, to its weight."""

STANDARD_GRAVITY = 9.80665
"""In newtons a kilogram."""
