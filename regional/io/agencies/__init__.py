"""Agency formats. Each module has `read(file, reading)`, which returns None for other files."""
