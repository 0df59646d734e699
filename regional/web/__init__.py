"""`ombrian serve`: the atlas, its JSON API and its tiles, over the library of the commands."""
