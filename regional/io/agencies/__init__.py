"""Formats that no layout can describe. Each has `read(file, reading)`, None for other files."""
