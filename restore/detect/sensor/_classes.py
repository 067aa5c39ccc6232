"""What the pixel classifier tells apart. The numbers are the places of its outputs."""

import numpy as np

SMOOTH = 0
"""Noise, edges and lines of a scene that has passed through optics."""
TEXTURE = 1
"""Detail as fine as the pixels: a photograph's glints, or counts that vary from pixel to pixel."""
ELONGATED = 2
"""Sources that are narrow in one direction, as Bragg peaks and trailed stars are."""
FWHM_EDGES = np.array([0.8, 1.0, 1.2, 1.5, 1.9, 2.5, 4.0])
POINTS = slice(3, 9)
"""Round sources, by their full width at half maximum, in pixels."""
SINGLE, CLUSTER = 9, 10
"""Defects with sharp borders: of one pixel, and of several."""
DIFFUSED, SPREAD = 11, 12
"""Hits whose charge leaks into the next pixels, or spreads further, as in a thick sensor."""
COUNT = SPREAD + 1

HEIGHT_EDGES = (8.0, 16.0, 50.0)
"""In σ. The training had the same mix of classes in each band of heights."""
