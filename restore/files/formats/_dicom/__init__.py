"""DICOM, through pydicom. Without it, imageio reads the plainest files."""
