"""The ombrian curve, and what follows from it alone."""
