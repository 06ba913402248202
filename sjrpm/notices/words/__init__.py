"""A scenario in words, for a reader who has no manual."""
