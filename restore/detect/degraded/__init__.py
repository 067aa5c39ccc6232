"""Impulses that compression, resizing or demosaicing has spread, by trained networks."""
