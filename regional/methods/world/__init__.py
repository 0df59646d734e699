"""`--ratios world`: the scales under a day, from the world's recorders and any local ones."""
