"""Frames of few tones: drawings, maps of classes and dithering."""

import numpy as np

from restore.detect._common._sampling import SIDES, Sites

# A palette has at most so many values in a channel, or so many colours in all.
_PALETTE_VALUES, _PALETTE_COLOURS = 32, 256
# The few values of a dark frame are no palette: they span less than this part of the range, and
# fewer than this fraction of its sites are flat.
_PALETTE_SPAN, _PALETTE_FLAT = 0.25, 0.25
# With this fraction of lone samples, a palette is one of classes or of dithering.
_LONE_TONES = 0.003
# This fraction of the tones at either end may be outliers.
_OUTLYING = 0.02

# Ordered dithering repeats at one of these periods, for this fraction of its lone pixels.
_PERIODS, _ON_LATTICE = (4, 6, 8, 16), 0.4


def is_dithered_or_classes(sites: Sites, span: float) -> bool:
    """Whether the picture has few values, and single samples change between them."""
    cross = sites.values[:, : 1 + SIDES]
    differs = (cross[:, 1:] != cross[:, :1]).any(axis=0)
    if np.mean(differs.all(axis=0)) < _LONE_TONES or not _has_few_values(cross):
        return False
    tones = np.sort(cross[:, 0], axis=None)
    rare = int(_OUTLYING * len(tones))
    wide = float(tones[-1 - rare]) - float(tones[rare]) > _PALETTE_SPAN * span
    return bool(wide or np.mean(~differs.any(axis=0)) > _PALETTE_FLAT)


def _has_few_values(cross: np.ndarray) -> bool:
    if all(len(np.unique(channel)) <= _PALETTE_VALUES for channel in cross):
        return True
    if (cross == cross[0]).all():
        return False
    # Weights without a common measure give each colour a number of its own.
    numbers = np.tensordot(np.pi ** np.arange(len(cross)), cross.astype(np.float64), 1)
    return len(np.unique(numbers)) <= _PALETTE_COLOURS


def is_ordered_dither(plane: np.ndarray) -> bool:
    """Whether the lone pixels of a picture of two tones lie on a lattice."""
    centre = plane[1:-1, 1:-1]
    lone = (centre != plane[:-2, 1:-1]) & (centre != plane[2:, 1:-1])
    lone &= (centre != plane[1:-1, :-2]) & (centre != plane[1:-1, 2:])
    count = int(np.count_nonzero(lone))
    return any(
        np.count_nonzero(lone[:, period:] & lone[:, :-period]) > _ON_LATTICE * count
        for period in _PERIODS
    )
