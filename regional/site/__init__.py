"""Models of a single site."""
