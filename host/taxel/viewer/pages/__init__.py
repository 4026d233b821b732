"""The window's pages, but for Review, which has a package of its own."""
