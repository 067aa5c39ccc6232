"""HDF5: one dataset is restored, in a copy of the file."""
