"""The published rules. Each is one function, whose docstring is its formula."""
