"""Specks on a page of two tones."""
