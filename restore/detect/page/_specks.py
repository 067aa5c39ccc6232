"""Specks on a page of two tones. Full stops, the dots of letters and their counters stay."""

import numpy as np
from scipy import ndimage

_TOUCHING = np.ones((3, 3), np.bool_)
# Anything this long is a letter, a rule or a drawing, whatever size of speck is asked for.
_LETTER = 7
# A dot is made with the letters' pen: it covers this share of a square as wide as their strokes.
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


class _Islands:
    def __init__(self, flags: np.ndarray, touching: np.ndarray | None = _TOUCHING) -> None:
        self.labels, _ = ndimage.label(flags, touching)
        boxes = [[(s.start, s.stop) for s in box] for box in ndimage.find_objects(self.labels)]
        self.boxes = np.array(boxes, int).reshape(-1, 2, 2)
        self.heights, self.widths = np.diff(self.boxes)[..., 0].T
        self.extents = np.maximum(self.heights, self.widths)
        self.areas = np.bincount(self.labels[flags], minlength=len(boxes) + 1)[1:]

    def mask(self, chosen: np.ndarray) -> np.ndarray:
        return np.r_[False, chosen][self.labels]

    def count_near(
        self, flags: np.ndarray, down: np.ndarray | int, across: np.ndarray | int
    ) -> np.ndarray:
        """The flags in each island's box, when that is widened by so much."""
        sums = np.pad(flags, ((1, 0), (1, 0))).cumsum(0, np.int32).cumsum(1, np.int32)
        top, bottom = np.clip(self.boxes[:, 0] + np.outer(down, [-1, 1]), 0, flags.shape[0]).T
        left, right = np.clip(self.boxes[:, 1] + np.outer(across, [-1, 1]), 0, flags.shape[1]).T
        return sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]


def _blots(ink: np.ndarray, size: int) -> np.ndarray:
    islands = _Islands(ink)
    letters = islands.extents >= _LETTER
    if not letters.any():
        return islands.mask(islands.extents <= size)
    pen = _pen(islands, letters)
    height = float(np.median(islands.heights[letters]))
    penned = letters | (islands.areas >= _DOT_AREA * pen**2)
    penned &= (islands.extents > size) | (
        np.minimum(islands.heights, islands.widths) >= pen * 2 // 3
    )
    # A dot as fine as a speck is no witness for another.
    witnesses = penned if pen >= _BOLD - 1 else letters
    near = islands.count_near(islands.mask(witnesses), int(_ABOVE * height), int(_BESIDE * height))
    writing = penned & (near > islands.areas * witnesses)
    specks = ~writing & ((islands.extents <= size) | (~penned & (islands.areas <= size**2 / 2)))
    mask = islands.mask(specks)
    if pen >= _BOLD:
        mask |= _growths(ink & ~mask, size, np.count_nonzero(specks) / ink.size)
    return mask


def _pen(islands: _Islands, letters: np.ndarray) -> float:
    """The width of the letters' strokes: twice their area over their outline."""
    labels = np.pad(islands.labels, 1)
    outline = np.zeros(len(letters) + 1)
    for one, other in ((labels[1:], labels[:-1]), (labels[:, 1:], labels[:, :-1])):
        outline += np.bincount(np.maximum(one, other)[one != other], minlength=len(outline))
    # Counted along the grid, an outline of all directions is 4/π too long.
    return float(np.median(8 / np.pi * islands.areas[letters] / outline[1:][letters]))


def _growths(ink: np.ndarray, size: int, rate: float) -> np.ndarray:
    """Specks that touch a bold letter. `rate` is that of the free ones, for each pixel."""
    strokes = ndimage.maximum_filter(ndimage.minimum_filter(ink, 3), 3)
    thin = _Islands(ink & ~strokes)
    fringe = ndimage.binary_dilation(strokes) & ~strokes
    # A corner of a stroke lies wholly in its fringe.
    grown = thin.count_near((thin.labels > 0) & ~fringe, 0, 0) > 0
    grown &= thin.extents <= size
    by_chance = rate * 2 * np.count_nonzero(fringe)
    return thin.mask(grown & (np.count_nonzero(grown) <= _SERIFS * by_chance))


def _pinholes(paper: np.ndarray, size: int) -> np.ndarray:
    """Holes in the ink whose walls are thicker than they are wide, as no letter's counter is."""
    holes = _Islands(paper, None)
    small = holes.extents <= size
    wall = holes.extents + 1
    return holes.mask(small & (holes.count_near(holes.mask(~small), wall, wall) == 0))
