"""HDF5: the datasets that are restored are replaced in a copy of the file."""
