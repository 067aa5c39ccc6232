"""Which marks of a page are specks. Full stops, the dots of letters, dashes and patterns stay."""

import numpy as np
from scipy.ndimage import maximum_filter

from restore.detect._common._blur import within
from restore.detect.page._marks import LEGIBLE, Marks
from restore.detect.page._patterns import are_patterned, halftone_areas
from restore.detect.page._strokes import growths, pinholes

# A speck is no wider than this part of a letter's height, nor than so many of its strokes.
_OF_HEIGHT, _OF_PEN = 0.5, 3.0
# Without any letters, only what is too small to be one goes.
_NO_WRITING = (LEGIBLE / _OF_HEIGHT, 1.0)
# A dash is so many times as wide as it is high, and this part of a letter's height.
_DASH, _DASH_LENGTH = 2.5, 0.4
# A dot is made with the letters' pen: it has this fraction of the ink of a square as wide.
# Amid dirt it needs the second.
_DOT, _FULL_DOT = 0.35, 1.2
# In powers of two, how far a lone letter's height is from the usual.
_LIKE_A_LETTER = 0.7
# A dot has a letter this near, in that letter's heights: in its line, or in any direction.
_BESIDE, _AROUND = 1.75, 0.6
# A piece that broke off a letter lies this near, and has this fraction of a dot's ink.
_TOUCHING, _PIECE = 0.2, 0.3
# A mark with less ink than this part of one upright stroke vouches for no dot beside it.
_STROKE = 0.6
# So few pixels from the writing, a mark with so much ink is in doubt whatever the pen. It stays
# unless the user gives a size.
_CLOSE, _SOLID = 5, 1.5
# Where this fraction of the marks are small, they line up by chance, and few are punctuation.
_DIRTY = 0.45
# A mark that is wider than the first and inks less than the second of a square as wide is drawn.
_FINE_PRINT, _COMPACT = 7, 0.35
# In heights of a letter, the longest step of a dotted rule.
_LEADER = 3.0
# Only on strokes this wide is a thin growth or a hole no part of the letter.
_BOLD = 4


def specks_among(marks: Marks, size: float | None = None) -> np.ndarray:
    """For each mark, whether it is a speck. `size` is that of the widest, if the user says."""
    height, pen = marks.writing or _NO_WRITING
    heights, widths = marks.sides
    widest = widest_speck(marks)
    small = marks.extents <= (size or widest)
    full = (small | (marks.extents <= widest)) & (marks.masses >= _FULL_DOT * pen**2)
    amid_dirt = marks.fraction_near(small & ~marks.in_lines) > _DIRTY
    is_heavy = marks.masses >= _STROKE * height * pen
    in_lines = marks.in_lines & (is_heavy | ~amid_dirt)
    small &= ~in_lines & (widths < np.maximum(_DASH * heights, _DASH_LENGTH * height))
    if size is None:
        small &= (marks.extents <= _FINE_PRINT) | (marks.masses >= _COMPACT * marks.extents**2)
    written = ~small & (in_lines | is_heavy)
    # Beside a rule, a blot or a drawing there is no punctuation.
    letters = in_lines | (~amid_dirt & (np.abs(np.log2(heights / height)) < _LIKE_A_LETTER))
    in_line = np.where(letters, np.where(amid_dirt, _FULL_DOT, _DOT), np.inf)
    sizes = np.where(in_lines, heights, height)
    masses, centres = marks.masses[small], marks.centres[small]
    stays = masses >= _least_ink(marks, written, in_line, sizes)[*centres.round().astype(int).T]
    if size is None:
        close = marks.labels[within(marks.mask(written), _CLOSE)]
        stays |= (np.bincount(close, minlength=len(small) + 1)[1:] > 0)[small] & (masses >= _SOLID)
    dot, reach = _DOT * pen**2, _LEADER * height
    small[small] = ~(stays | are_patterned(centres, masses, dot, reach))
    # Lighter dirt would hide a chain of full dots, and so would leaving out the wider ones.
    small[full] &= ~are_patterned(marks.centres[full], marks.masses[full], dot, reach)
    return small


def widest_speck(marks: Marks) -> int:
    height, pen = marks.writing or _NO_WRITING
    return max(round(min(_OF_HEIGHT * height, _OF_PEN * pen)), LEGIBLE)


def _least_ink(
    marks: Marks, written: np.ndarray, in_line: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """For each pixel, the ink from which a small mark there belongs to the writing.

    `in_line` is what a dot further along each mark's line needs, in squares as wide as the pen.
    """
    least = np.full(marks.labels.shape, np.inf, np.float32)
    for number in np.flatnonzero(written):
        size, square = sizes[number], marks.pens[number] ** 2
        (top, bottom), (left, right) = marks.boxes[number].tolist()
        # The box of a frame or a table says nothing of where its lines are.
        is_hollow = in_line[number] == np.inf and min(bottom - top, right - left) > 2 * size
        zones = (_AROUND, _AROUND, _DOT), (_TOUCHING, _TOUCHING, _PIECE * _DOT)
        for down, across, ink in (*zones, (_TOUCHING, _BESIDE, in_line[number]))[: 3 - is_hollow]:
            rows, columns = round(down * size) + 1, round(across * size) + 1
            zone = np.s_[
                max(top - rows, 0) : bottom + rows, max(left - columns, 0) : right + columns
            ]
            near = (
                maximum_filter(marks.labels[zone] == number + 1, 2 * rows + 1)
                if is_hollow
                else True
            )
            np.minimum(least[zone], ink * square, out=least[zone], where=near)
    return least


def find_specks(white: np.ndarray, signs: tuple[int, ...], size: int | None) -> np.ndarray:
    """On a page of two tones, the mask of the white (sign 1) and black (-1) specks."""
    ink_sign = 1 if 2 * np.count_nonzero(white) < white.size else -1
    ink = white if ink_sign > 0 else ~white
    marks, mask = Marks(ink.astype(np.float32), 0.5), np.zeros_like(ink)
    _, pen = marks.writing or _NO_WRITING
    widest = size or widest_speck(marks)
    if ink_sign in signs:
        specks = specks_among(marks, size)
        mask = marks.mask(specks)
        if size and pen >= _BOLD:
            mask |= growths(ink & ~mask, widest, np.count_nonzero(specks) / ink.size)
    if -ink_sign in signs and (size or pen >= _BOLD):
        holes = Marks(pinholes(~ink, widest).astype(np.float32), 0.5)
        # The dark parts of a halftone are patterns of holes.
        mask |= holes.mask(~are_patterned(holes.centres, holes.masses, np.inf, np.inf))
    return mask if size or not mask.any() else mask & ~halftone_areas(ink)
