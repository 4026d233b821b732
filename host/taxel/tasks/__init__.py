"""Whole jobs on files that a command and the window share. Nothing here prints, or knows either."""
