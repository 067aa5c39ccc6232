"""The review page: what was changed, in one HTML file."""
