"""Whether a picture has impulses that keep no exact value: the network's opinion of some windows.

The thresholds were chosen with experiments/training/network/calibrate.py.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from restore._arrays import Range
from restore.detect.degraded._features import DENSITIES, density_of
from restore.detect.degraded._patch_classifier import Predictions, classify
from restore.detect.degraded._prefilter import Cells
from restore.detect.degraded._windows import CELLS_ACROSS, SIDE, shown, window

# A window is suspect with a speck that stands out this far, or with rings as rough as dense noise.
_SPECK, _ROUGH = 0.12, 0.3
# Noise strikes everywhere. Where fewer windows are suspect, only the starkest specks count.
_WIDESPREAD = 0.3
_STARK, _FEWEST_STARK = 0.2, 5

_ASKED = 16
# After this many windows, a picture whose best is below `DOUBTFUL` is clean.
_FIRST_ASKED = 3
# Of the log odds. No window counts for more than `_CAP`, so that a few cannot outvote the rest.
_CAP = 5.0
# Few windows may all show one speckled thing, such as a map. Each further window divides this.
_DOUBT, _MOST_DOUBT = 7.5, 2.5
SURE, LIKELY, DOUBTFUL = 1.5, 0.5, 0.0
# Impulses that were resized lie far below the first. Exact ones reach up to the second.
_CRISP, _DEGRADED = -1.0, 0.5


class Vote(NamedTuple):
    score: float
    """The windows' mean log odds of impulses, less what so few windows leave in doubt."""

    density: float
    degraded: bool
    crisp: bool
    """Smeared impulses are still one pixel wide."""
    whole_pixels: bool


def vote(
    pieces: Sequence[np.ndarray],
    cells: Sequence[Cells],
    value_range: Range,
    *,
    insist: bool = False,
) -> Vote | None:
    """Of one channel or three. None if it is plainly clean; with `insist`, never."""
    places, fraction = _suspect_windows(cells, insist)
    if not places:
        return None

    def asked(some: list[tuple[int, int, int]]) -> Predictions:
        return classify(
            [shown(window(pieces[piece], *corner), value_range) for piece, *corner in some]
        )

    first = asked(places[:_FIRST_ASKED])
    if first.impulses.max() < DOUBTFUL and not insist:
        return None
    return _tallied(Predictions(*np.hstack([first, asked(places[_FIRST_ASKED:])])), fraction)


def is_suspect(speck: np.ndarray, roughness: np.ndarray) -> np.ndarray:
    return (speck > _SPECK) | (roughness > _ROUGH)


def _suspect_windows(
    cells: Sequence[Cells], insist: bool
) -> tuple[list[tuple[int, int, int]], float]:
    """The piece, top and left of the windows to ask about, and the fraction that they stand for."""
    found = [row for number, each in enumerate(cells) for row in _windows_of(number, each)]
    table = np.concatenate(found) if found else np.zeros((0, 5))
    places, specks, roughness = table[:, :3].astype(int), table[:, 3], table[:, 4]
    suspect = np.flatnonzero(is_suspect(specks, roughness))
    if len(suspect) <= _WIDESPREAD * len(table):
        suspect = np.flatnonzero(specks > _STARK)
        if len(suspect) < _FEWEST_STARK:
            suspect = np.argsort(-specks, kind="stable")[: _FIRST_ASKED * insist]
    # In an order that spreads even the first few over the picture.
    chosen = np.random.default_rng(0).permutation(suspect)[:_ASKED]
    asked = [(piece, top, left) for piece, top, left in places[chosen].tolist()]
    return asked or [(0, 0, 0)] * insist, len(suspect) / max(len(table), 1)


def _windows_of(number: int, cells: Cells) -> Iterator[np.ndarray]:
    """For each window of a piece: its piece, top, left, starkest speck and mean roughness."""
    if cells.speck.size:
        down, across = (min(length, CELLS_ACROSS) for length in cells.speck.shape)
        rows, columns = cells.speck.shape[0] // down, cells.speck.shape[1] // across
        specks, roughness = (
            each[: rows * down, : columns * across].reshape(rows, down, columns, across)
            for each in (np.maximum(cells.speck, cells.tint), cells.roughness)
        )
        tops, lefts = np.indices((rows, columns)) * SIDE
        figures = specks.max(axis=(1, 3)), roughness.mean(axis=(1, 3))
        yield np.stack([np.full_like(tops, number), tops, lefts, *figures], -1).reshape(-1, 5)


def _tallied(said: Predictions, fraction: float) -> Vote:
    windows = len(said.impulses)
    score = said.impulses.clip(-_CAP, _CAP).mean() - min(_DOUBT / max(windows - 1, 1), _MOST_DOUBT)
    noisy = Predictions(*np.array(said)[:, said.impulses >= min(np.median(said.impulses), SURE)])
    density = np.clip(density_of(float(np.median(noisy.density_code))) * fraction, *DENSITIES)
    kind = (
        noisy.degraded.mean() > _DEGRADED,
        noisy.crisp.mean() > _CRISP,
        noisy.whole_pixels.mean() > 0,
    )
    return Vote(float(score), float(density), *map(bool, kind))
