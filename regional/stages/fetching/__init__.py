"""The steps of `ombrian fetch`."""
