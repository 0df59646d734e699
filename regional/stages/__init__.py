"""Steps that several commands share, each named for what it makes."""
