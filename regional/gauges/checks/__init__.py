"""Quality control: a module per family of checks, and `control`, which runs them."""
