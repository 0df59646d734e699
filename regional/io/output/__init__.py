"""Result files, their safe replacement, and the cache."""
