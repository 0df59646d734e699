"""Estimators that work on plain samples."""
