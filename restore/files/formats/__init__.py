"""A file or folder for each format, what several of them share, and the table of them all."""
