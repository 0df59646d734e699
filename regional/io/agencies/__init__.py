"""Formats that no layout can describe. Each module has `read(file, reading)`, which returns None for other files."""
