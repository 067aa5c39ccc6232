"""Random-valued impulses that are one pixel wide, also after JPEG compression."""
