"""Specks on a scanned page."""
