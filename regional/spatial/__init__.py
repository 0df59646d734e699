"""Smoothers, the grid and the terrain on it."""
