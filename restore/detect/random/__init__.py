"""Impulses that take no exact value."""
