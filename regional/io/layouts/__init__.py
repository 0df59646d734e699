"""The description of a table: the record, its TOML form, its flags, and those that we ship."""
