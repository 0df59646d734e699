"""The gauge network: its series, maxima and records."""
