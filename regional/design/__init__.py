"""Design values from a parameter grid and a place."""
