"""One module per command: its settings, its result, and the steps between them."""
