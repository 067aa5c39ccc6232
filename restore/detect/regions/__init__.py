"""Where in a picture the noise is: one panel of a figure, or one window of a screenshot."""
