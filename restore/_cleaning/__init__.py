"""Restoring files: one, or a folder of them."""
