"""Specks that touch a stroke or lie in it, which only a page of two tones shows plainly."""

import numpy as np
from scipy import ndimage

from restore.detect._common._components import Labels

# Growths are serifs if they outnumber by this much the specks that would touch a letter by chance.
_SERIFS = 2.0


def growths(ink: np.ndarray, size: int, rate: float) -> np.ndarray:
    """Specks that touch a bold letter. `rate` is that of the free ones, for each pixel."""
    strokes = ndimage.maximum_filter(ndimage.minimum_filter(ink, 3), 3)
    thin = Labels(ink & ~strokes)
    fringe = ndimage.binary_dilation(strokes) & ~strokes
    # A corner of a stroke lies wholly in its fringe.
    grown = thin.count_near((thin.labels > 0) & ~fringe, 0, 0) > 0
    grown &= thin.extents <= size
    by_chance = rate * 2 * np.count_nonzero(fringe)
    return thin.mask(grown & (np.count_nonzero(grown) <= _SERIFS * by_chance))


def pinholes(paper: np.ndarray, size: int) -> np.ndarray:
    """Holes in the ink whose walls are thicker than they are wide, as no letter's counter is."""
    holes = Labels(paper, None)
    small = holes.extents <= size
    wall = holes.extents + 1
    return holes.mask(small & (holes.count_near(holes.mask(~small), wall, wall) == 0))
