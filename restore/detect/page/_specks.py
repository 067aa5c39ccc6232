"""Specks on a page of two tones. Full stops, the dots of letters and their counters stay."""

import numpy as np
from scipy import ndimage

from restore.detect._common._components import Labels

# Anything this long is a letter, a rule or a drawing, whatever size of speck is asked for.
_LETTER = 7
# A dot is made with the letters' pen: it covers this fraction of a square as wide as their strokes.
_DOT_AREA = 0.7
# A dot has writing this near, in heights of a letter: beside it (leaders), and above or below.
_BESIDE, _ABOVE = 1.5, 0.5
# Only on strokes this wide is a thin growth no part of the letter.
_BOLD = 4
# Growths are serifs if they outnumber by this much the specks that would touch a letter by chance.
_SERIFS = 2.0


def find_specks(white: np.ndarray, signs: tuple[int, ...], size: int) -> np.ndarray:
    """The mask of the white (sign 1) and black (-1) specks that are no wider than `size`."""
    ink_sign = 1 if 2 * np.count_nonzero(white) < white.size else -1
    ink = white if ink_sign > 0 else ~white
    mask = _blots(ink, size) if ink_sign in signs else np.zeros_like(ink)
    return mask | _pinholes(~ink, size) if -ink_sign in signs else mask


def _blots(ink: np.ndarray, size: int) -> np.ndarray:
    components = Labels(ink)
    letters = components.extents >= _LETTER
    if not letters.any():
        return components.mask(components.extents <= size)
    pen = _pen(components, letters)
    height = float(np.median(components.sides[0, letters]))
    penned = letters | (components.areas >= _DOT_AREA * pen**2)
    penned &= (components.extents > size) | (components.sides.min(axis=0) >= pen * 2 // 3)
    # A dot as fine as a speck is no witness for another.
    witnesses = penned if pen >= _BOLD - 1 else letters
    near = components.count_near(
        components.mask(witnesses), int(_ABOVE * height), int(_BESIDE * height)
    )
    writing = penned & (near > components.areas * witnesses)
    specks = ~writing & (
        (components.extents <= size) | (~penned & (components.areas <= size**2 / 2))
    )
    mask = components.mask(specks)
    if pen >= _BOLD:
        mask |= _growths(ink & ~mask, size, np.count_nonzero(specks) / ink.size)
    return mask


def _pen(components: Labels, letters: np.ndarray) -> float:
    """The width of the letters' strokes: twice their area over their outline."""
    labels = np.pad(components.labels, 1)
    outline = np.zeros(len(letters) + 1)
    for one, other in ((labels[1:], labels[:-1]), (labels[:, 1:], labels[:, :-1])):
        outline += np.bincount(np.maximum(one, other)[one != other], minlength=len(outline))
    # Counted along the grid, an outline of all directions is 4/π too long.
    return float(np.median(8 / np.pi * components.areas[letters] / outline[1:][letters]))


def _growths(ink: np.ndarray, size: int, rate: float) -> np.ndarray:
    """Specks that touch a bold letter. `rate` is that of the free ones, for each pixel."""
    strokes = ndimage.maximum_filter(ndimage.minimum_filter(ink, 3), 3)
    thin = Labels(ink & ~strokes)
    fringe = ndimage.binary_dilation(strokes) & ~strokes
    # A corner of a stroke lies wholly in its fringe.
    grown = thin.count_near((thin.labels > 0) & ~fringe, 0, 0) > 0
    grown &= thin.extents <= size
    by_chance = rate * 2 * np.count_nonzero(fringe)
    return thin.mask(grown & (np.count_nonzero(grown) <= _SERIFS * by_chance))


def _pinholes(paper: np.ndarray, size: int) -> np.ndarray:
    """Holes in the ink whose walls are thicker than they are wide, as no letter's counter is."""
    holes = Labels(paper, None)
    small = holes.extents <= size
    wall = holes.extents + 1
    return holes.mask(small & (holes.count_near(holes.mask(~small), wall, wall) == 0))
