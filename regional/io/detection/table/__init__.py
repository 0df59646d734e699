"""Where a table lies: its separator, its header, and the rows that are not data."""
