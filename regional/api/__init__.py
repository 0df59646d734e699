"""The public functions, one to a module so that each loads only what it needs.

Their keywords are written from the settings by `scripts/write_signatures.py`.
"""
