"""Spots of a given height and width, found by their outline."""
