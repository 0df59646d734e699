"""The gauge network, its series and its quality control."""
