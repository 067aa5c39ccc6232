"""Samples that stand alone in calm surroundings: the sign of thin noise.

A lens spreads every point of a scene over its neighbours, and a stroke continues into them. An
impulse does neither.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from restore._arrays import Range
from restore.detect._common._sampling import CELLS, RING, cell_of, is_patchy
from restore.detect._profile import Profile
from restore.detect.fixed._thin import BAND_PIXELS, BANDS_WORTH_A_THREAD
from solvers._runtime import kernel, parallel_for

# In 255ths of the span: the range of eight calm neighbours, and how far beyond it a speck lies
# at least. Each step of that range asks for more, since texture has peaks of its own.
_CALM, _JUMP, _JUMP_PER_SPREAD = 50, 30, 1.5
# Clipping calms any noise. But a picture with this fraction of black and white is truly flat there.
_FLAT_AT_THE_ENDS = 0.3
# Gaussian noise makes specks too, but none this many times its lower quartile.
_BEYOND_GRAIN = 8

# A lonely speck has, within this reach, no more like it than one and a multiple of chance.
_LONELY_REACH, _CHANCE_COMPANY = 4, 3
# Where fewer than this fraction are lonely, the specks are a texture.
_LONELY_FRACTION = 0.3
# Stars lift their nearest neighbours over the corners by this part of their height.
_HALO = 0.04
# A dotted line or a grid: of at least so many steps between specks, this fraction are equal.
_FEWEST_STEPS, _EQUAL_STEPS = 12, 0.4

# This many specks give a rate to 5 %. A first look at some rows mostly finds half as many.
_ENOUGH = 400
_FIRST_LOOK_PIXELS = 1 << 19

_DOWN, _RIGHT = np.mgrid[-_LONELY_REACH : _LONELY_REACH + 1, -_LONELY_REACH : _LONELY_REACH + 1]


class Specks(NamedTuple):
    """A sample of one channel's specks. It is empty if they belong to the picture."""

    values: np.ndarray
    jumps: np.ndarray
    """From the mean of the neighbours, in 255ths of the span."""

    whole: np.ndarray
    """Whether every channel holds the speck's value."""

    all_values: np.ndarray
    """The values of all specks in the sample, even if they seem to belong to the picture."""

    pixels: float
    """How many pixels gave this sample."""

    peaks: float
    """The fraction of pixels that stand out from all their neighbours, calm or not."""

    calm: np.ndarray
    """Shape (2, sites), for the calm sites: the values below and above which they show a speck."""

    sites: int

    def trials(self, value: float) -> float:
        """At how many of `pixels` an impulse of this value would have shown."""
        shown = np.count_nonzero((value < self.calm[0]) | (value > self.calm[1]))
        return self.pixels * (int(shown) + 1) / (self.sites + 1)


def find_specks(profile: Profile, channel: int) -> Specks:
    pieces, sites, scale = profile.planes, profile.sites, profile.value_range
    unit, around = profile.span / 255, sites.values[channel, : 1 + RING].astype(np.float64)
    at_ends = np.count_nonzero((around[0] == scale[0]) | (around[0] == scale[1]))
    ends = scale if at_ends < _FLAT_AT_THE_ENDS * around.shape[1] else (-np.inf, np.inf)
    is_calm, bounds = _calm(around[1:], unit, ends)
    calm = bounds[:, is_calm]

    windows, whole, cells, columns, pixels, peaks = _peaks(pieces, channel, _JUMP * unit)
    values = windows[:, _LONELY_REACH, _LONELY_REACH]
    nothing = Specks(
        values[:0], np.zeros(0), whole[:0], values[:0], pixels, peaks, calm, len(is_calm)
    )
    if not len(values) or not is_calm.any():
        return nothing
    ring = windows[:, np.maximum(abs(_DOWN), abs(_RIGHT)) == 1].T.astype(np.float64, order="C")
    in_calm, bounds = _calm(ring, unit, ends)
    speck = np.flatnonzero(in_calm & ((values < bounds[0]) | (values > bounds[1])))
    background = ring.mean(axis=0)[speck]
    jumps = values[speck] - background
    # 0 is the background and 1 the speck.
    relative = (windows[speck] - background[:, None, None]) / jumps[:, None, None]
    jumps /= unit

    nothing = nothing._replace(all_values=values[speck])
    rate = len(speck) / (pixels * is_calm.mean())
    misses = np.sort(np.abs(around[0, is_calm] - (calm[0] + calm[1]) / 2))
    grain = _BEYOND_GRAIN * misses[len(misses) // 4] / unit
    high = np.abs(jumps) > grain
    company = np.count_nonzero(relative > 1 / 2, axis=(1, 2)) - 1
    lonely = high & (company <= 1 + _CHANCE_COMPANY * rate * _DOWN.size)
    if np.count_nonzero(lonely) < max(_LONELY_FRACTION * np.count_nonzero(high), 1):
        return nothing
    kept, jumps = speck[lonely], jumps[lonely]
    chances = np.bincount(sites.cells[is_calm], minlength=CELLS)
    if _has_halo(relative[lonely]) or _is_regular(columns[kept]) or is_patchy(cells[kept], chances):
        return nothing
    return nothing._replace(values=values[kept], jumps=jumps, whole=whole[kept])


def _calm(ring: np.ndarray, unit: float, ends: Range) -> tuple[np.ndarray, np.ndarray]:
    """Which rings of neighbours are calm, and the values below and above which a speck lies."""
    least, most = ring.min(axis=0), ring.max(axis=0)
    margin = _JUMP * unit + _JUMP_PER_SPREAD * (most - least)
    calm = (most - least <= _CALM * unit) & (least > ends[0]) & (most < ends[1])
    return calm, np.array([least - margin, most + margin])


def _peaks(
    pieces: Sequence[np.ndarray], channel: int, jump: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, float, float]:
    """A sample of the pixels that stand out by `jump`: their windows, `Specks.whole`, their cells
    and their columns; then `Specks.pixels` and `Specks.peaks`."""
    pixels = sum(piece[0].size for piece in pieces)
    # An odd step does not beat with a grid of blocks.
    step = pixels // _FIRST_LOOK_PIXELS | 1
    found = [_standing_out(piece[channel], step, jump) for piece in pieces]
    if step > 1 and sum(map(len, found)) < _ENOUGH // 2:
        step, found = 1, [_standing_out(piece[channel], 1, jump) for piece in pieces]
    count = sum(map(len, found))
    thinning = max(count // _ENOUGH, 1)
    parts = []
    for piece, places in zip(pieces, found, strict=True):
        channels, height, width = piece.shape
        flat, places = piece.reshape(channels, -1), places[::thinning]
        windows = flat[channel].take(places[:, None, None] + (_DOWN * width + _RIGHT), mode="wrap")
        rows, columns = np.divmod(places, width)
        whole = (flat[:, places] == flat[channel, places]).all(axis=0)
        parts.append((windows, whole, cell_of(rows, columns, height, width), columns))
    windows, whole, cells, columns = map(np.concatenate, zip(*parts, strict=True))
    return windows, whole, cells, columns, pixels / step / thinning, count * step / pixels


def _standing_out(plane: np.ndarray, step: int, jump: float) -> np.ndarray:
    """Flat places, in every `step`th row, that lie `jump` beyond all eight neighbours."""
    height, width = plane.shape
    rows, size = np.arange(1, height - 1, step), max(BAND_PIXELS // width, 1)
    bands = [rows[first : first + size] for first in range(0, len(rows), size)]
    found = [np.zeros(0, np.intp)] * (len(bands) + 1)
    if plane.dtype.kind == "u":
        jump = min(int(jump), np.iinfo(plane.dtype).max)

    def scan(first: int, last: int) -> None:
        flags = np.zeros((min(size, len(rows)), width), np.bool_)
        for number in range(first, last):
            band = bands[number]
            _flag_peaks(plane, band, plane.dtype.type(jump), flags)
            down, right = np.divmod(np.flatnonzero(flags[: len(band)]), width)
            found[number] = band[down] * width + right

    parallel_for(scan, len(bands), least=BANDS_WORTH_A_THREAD)
    return np.concatenate(found)


@kernel
def _flag_peaks(plane: np.ndarray, rows: np.ndarray, jump: Any, flags: np.ndarray) -> None:
    for index in range(len(rows)):
        row = rows[index]
        above, here, below, out = plane[row - 1], plane[row], plane[row + 1], flags[index]
        for j in range(plane.shape[1] - 2):
            a, b, c, d = above[j], above[j + 1], above[j + 2], here[j]
            e, f, g, h = here[j + 2], below[j], below[j + 1], below[j + 2]
            centre = here[j + 1]
            most, least = max(a, b, c, d, e, f, g, h), min(a, b, c, d, e, f, g, h)
            # In the plane's own type, which keeps the vectors' lanes narrow.
            over = plane.dtype.type(max(centre, most) - most)
            under = plane.dtype.type(least - min(centre, least))
            out[j + 1] = max(over, under) > jump


def _has_halo(relative: np.ndarray) -> bool:
    """Whether the four nearest neighbours lean towards the specks, as they do around stars."""
    squared = _DOWN**2 + _RIGHT**2
    nearest, corners = (relative[:, squared == each].mean(axis=1) for each in (1, 2))
    return bool(np.median(nearest - corners) > _HALO)


def _is_regular(columns: np.ndarray) -> bool:
    steps = np.diff(columns)
    if len(steps) < _FEWEST_STEPS:
        return False
    return bool(np.unique(steps, return_counts=True)[1].max() > _EQUAL_STEPS * len(steps))
