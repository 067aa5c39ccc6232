"""FITS: the images that are restored and their flags are replaced; every other byte is copied."""
