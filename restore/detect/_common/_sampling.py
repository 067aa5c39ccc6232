"""A fixed sample of a picture's places, each with its 5×5 neighbourhood."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

# A site's neighbours come nearest first: those at its sides, the rest of its ring, the others.
SIDES, RING, NEIGHBOURS = 4, 8, 24
_RADIUS = 2
# Enough sites to settle plain noise from about 5 % on.
FIRST_SAMPLE = 1536

_CELLS_ACROSS = 4
CELLS = _CELLS_ACROSS**2
# A cell is spared if it has this part of its due. Chance does not spare this share of a picture
# where more than so many hits are due.
_SPARED, _SPARED_SHARE, _SPARED_HITS = 0.25, 0.3, 12
# Not the seed that a user's noise is likely to have.
_SEED = 0x5173

_OFFSETS = sorted(
    product(range(-_RADIUS, _RADIUS + 1), repeat=2),
    key=lambda offset: offset[0] ** 2 + offset[1] ** 2,
)


class Sites(NamedTuple):
    values: np.ndarray
    """Shape (channels, 25, sites): the centre, then its neighbours from the nearest on."""

    cells: np.ndarray
    """The part of the picture that each site lies in."""

    phases: np.ndarray
    """Its place in a block of 2×2 pixels, which in a mosaic is its colour."""

    complete: bool
    """Whether every pixel is a site."""


def sample(pieces: Sequence[np.ndarray], count: int) -> Sites:
    """About `count` sites, in places that depend on the pieces' shapes alone."""
    pixels = sum(piece[0].size for piece in pieces)
    parts = []
    for piece in pieces:
        channels, height, width = piece.shape
        places, *labels = _places(height, width, -(-count * height * width // pixels))
        index = _steps(height, width)[:, None] + places
        parts.append((piece.reshape(channels, -1).take(index, axis=1, mode="wrap"), *labels))
    values, cells, phases = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    return Sites(values, cells, phases, count >= pixels)


def cell_of(rows: np.ndarray, columns: np.ndarray, height: int, width: int) -> np.ndarray:
    return _CELLS_ACROSS * (_CELLS_ACROSS * rows // height) + _CELLS_ACROSS * columns // width


def is_patchy(cells: np.ndarray, trials: np.ndarray) -> bool:
    """Whether a good part of the picture is spared in a way that chance cannot explain.

    `cells` has the cell of each hit; `trials` the number of chances in each cell.
    """
    found = np.bincount(cells, minlength=CELLS)
    expected = trials * found.sum() / max(trials.sum(), 1)
    spared = found <= _SPARED * expected
    return bool(
        trials[spared].sum() > _SPARED_SHARE * trials.sum()
        and expected[spared].sum() > _SPARED_HITS
    )


@lru_cache(maxsize=8)
def _places(height: int, width: int, count: int) -> tuple[np.ndarray, ...]:
    """One place in each of `count` equal runs, irregularly, so as not to beat with a pattern."""
    size = height * width
    count = min(count, size)
    edges = np.arange(count + 1) * size // count
    jitter = np.random.default_rng(_SEED).random(count)
    places = edges[:-1] + (jitter * np.diff(edges)).astype(np.intp)
    rows, columns = np.divmod(places, width)
    return places, cell_of(rows, columns, height, width), rows % 2 * 2 + columns % 2


def _steps(height: int, width: int) -> np.ndarray:
    """Offsets in the flat plane. A thin picture has its neighbours along its length."""
    if min(height, width) > 2 * _RADIUS:
        return np.array([down * width + right for down, right in _OFFSETS])
    along = np.array(sorted(range(-NEIGHBOURS // 2, NEIGHBOURS // 2 + 1), key=abs))
    return along * (width if height > width else 1)
