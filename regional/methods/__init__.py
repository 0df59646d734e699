"""Recipes that turn gauges into curves, and their validation."""
