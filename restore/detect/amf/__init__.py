"""The published adaptive median."""
