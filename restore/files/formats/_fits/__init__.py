"""FITS: one image of the file is restored, and every other byte is copied."""
