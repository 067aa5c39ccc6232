"""Samples that stand alone in calm surroundings: the sign of few impulses, or of inexact ones.

A lens spreads every point of a scene over its neighbours, and a stroke continues into them. An
impulse does neither.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from restore.detect._range import on_scale
from restore.detect._sites import CELLS, cell_of, is_patchy

# Of 255: the range of eight calm neighbours, and how far beyond it a speck lies at least.
_CALM, _JUMP = 50, 30
_REACH = 4
_BAND_PIXELS = 1 << 17
_ENOUGH = 3000


class Specks(NamedTuple):
    values: np.ndarray
    """In the picture's own units."""

    jumps: np.ndarray
    """From the mean of the neighbours, of 255."""

    trials: int
    """The calm places that were looked at."""

    @property
    def rate(self) -> float:
        return len(self.values) / max(self.trials, 1)

    def rate_of(self, value: float) -> float:
        return int(np.count_nonzero(self.values == value)) / max(self.trials, 1)


def find_specks(planes: Sequence[np.ndarray], value_range: tuple[float, float]) -> Specks:
    """The specks in pieces of one channel. None at all if they belong to the picture."""
    clipped = np.mean([np.isin(plane[::3, ::3], value_range).mean() for plane in planes])
    found, trials, cores = [], np.zeros(CELLS), []
    for plane, rows in _bands(planes):
        padded = _padded(plane, rows, value_range)
        calm, speck, core = _scan(padded, skip_clipped=clipped < 0.3)
        down, right = np.nonzero(speck)
        cell = cell_of(down + rows.start, right, *plane.shape)
        windows = np.lib.stride_tricks.sliding_window_view(padded, (2 * _REACH + 1,) * 2)
        some = slice(None, None, len(down) // _ENOUGH + 1)
        found.append(
            (plane[rows][speck][some], windows[down[some], right[some]], cell[some], right[some])
        )
        coarse = np.nonzero(calm[::2, ::2]) if calm.size > 4096 else np.nonzero(calm)
        step = 2 if calm.size > 4096 else 1
        cells = cell_of(step * coarse[0] + rows.start, step * coarse[1], *plane.shape)
        trials += np.bincount(cells, minlength=CELLS) * step**2 / some.step
        cores.append(core)
    values, windows, cells, columns = map(np.concatenate, zip(*found, strict=True))
    nothing = Specks(values[:0], np.zeros(0), int(trials.sum()))
    if not len(values):
        return nothing

    near = windows[:, _REACH - 1 : _REACH + 2, _REACH - 1 : _REACH + 2]
    centres = near[:, 1, 1]
    background = (near.sum(axis=(1, 2)) - centres) / 8
    jumps = centres - background
    # 0 is the background and 1 the speck.
    relative = (windows - background[:, None, None]) / jumps[:, None, None]
    rate = len(values) / max(trials.sum(), 1)
    company = np.count_nonzero(relative > 0.5, axis=(1, 2)) - 1
    # Gaussian noise makes specks too, but none far beyond its usual miss.
    least = 8 * np.quantile(np.concatenate(cores), 0.25)
    lonely = (company <= 1 + 3 * rate * windows[0].size) & (np.abs(jumps) > least)
    if np.count_nonzero(lonely) < 0.3 * np.count_nonzero(np.abs(jumps) > least) or not lonely.any():
        return nothing
    if (
        (np.mean(jumps[lonely] > 0) > 0.85 and _has_halo(relative[lonely]))
        or _is_regular(columns[lonely])
        or (rate < 0.05 and is_patchy(cells, lonely, trials))
        or _fades(np.abs(jumps[lonely]), max(least, 1.5 * _JUMP))
    ):
        return nothing
    return Specks(values[lonely], jumps[lonely], int(trials.sum()))


def _bands(planes: Sequence[np.ndarray]) -> Iterator[tuple[np.ndarray, slice]]:
    for plane in planes:
        step = max(_BAND_PIXELS // plane.shape[1], 1)
        for top in range(0, len(plane), step):
            yield plane, slice(top, min(top + step, len(plane)))


def _padded(plane: np.ndarray, rows: slice, value_range: tuple[float, float]) -> np.ndarray:
    """The rows on the scale of 0 to 255, with `_REACH` more on every side."""
    top, bottom = max(rows.start - _REACH, 0), min(rows.stop + _REACH, len(plane))
    missing = (_REACH - (rows.start - top), _REACH - (bottom - rows.stop))
    return np.pad(
        on_scale(plane[top:bottom], value_range, 255), (missing, (_REACH,) * 2), "reflect"
    )


def _scan(padded: np.ndarray, *, skip_clipped: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The calm places, the specks among them, and a sample of the calm places' misses."""
    inner = padded[_REACH - 1 : 1 - _REACH, _REACH - 1 : 1 - _REACH]
    centres = inner[1:-1, 1:-1]
    most, least = (_of_neighbours(pick, inner) for pick in (np.maximum, np.minimum))
    spread = most - least
    calm = spread <= _CALM
    if skip_clipped:
        # Clipping calms any noise, unless it is the picture itself that is flat there.
        calm &= (least > 0) & (most < 255)
    speck = calm & (np.maximum(centres - most, least - centres) > _JUMP + 1.5 * spread)
    step = max(np.count_nonzero(calm) // _ENOUGH, 1)
    places = np.divmod(np.flatnonzero(calm)[::step], calm.shape[1])
    return calm, speck, np.abs(centres[places] - (most[places] + least[places]) / 2)


def _of_neighbours(pick: np.ufunc, padded: np.ndarray) -> np.ndarray:
    sides = pick(padded[:, :-2], padded[:, 2:])
    rows = pick(sides, padded[:, 1:-1])
    return pick(pick(rows[:-2], rows[2:]), sides[1:-1])


def _has_halo(relative: np.ndarray) -> bool:
    """Whether the four nearest neighbours lean towards the specks, as they do around stars."""
    r = _REACH
    nearest = relative[:, [r - 1, r + 1, r, r], [r, r, r - 1, r + 1]].mean(axis=1)
    further = np.median(relative[:, [r - 2, r + 2, r, r], [r, r, r - 2, r + 2]], axis=1)
    corners = relative[:, [r - 1, r - 1, r + 1, r + 1], [r - 1, r + 1, r - 1, r + 1]].mean(axis=1)
    return bool(np.median(nearest - further) > 0.06 and np.median(nearest - corners) > 0.04)


def _is_regular(columns: np.ndarray) -> bool:
    """Whether the specks follow each other at one distance, as in a dotted line or a grid."""
    steps = np.diff(columns)
    return len(steps) >= 12 and np.unique(steps, return_counts=True)[1].max() > 0.4 * len(steps)


def _fades(sizes: np.ndarray, least: float) -> bool:
    """Whether the specks are the thinning tail of the picture's own detail."""
    return bool(np.count_nonzero(sizes > 1.4 * least) < 0.2 * len(sizes))
