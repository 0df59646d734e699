"""The regional recipes, which turn a network's records into maps of curves."""
