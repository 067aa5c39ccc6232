"""Fixed samples: a frame's sites with their 5×5 neighbourhoods, its patches, a stack's frames."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from restore.detect._frame import Frame, Tile

# A site's neighbours come nearest first: those at its sides, the rest of its ring, the others.
SIDES, RING, NEIGHBOURS = 4, 8, 24
_RADIUS = 2
# Enough sites to settle plain noise from about 5 % on.
FIRST_SAMPLE = 1536
# Sites that hold a guess are left out, if this fraction hold none.
_ENOUGH_MEASURED = 0.2
_PATCH, _PATCHES = 64, 16

_CELLS_ACROSS = 4
CELLS = _CELLS_ACROSS**2
# A cell is spared if it has this part of its due. Chance does not spare this fraction of a picture
# where more than so many hits are due.
_SPARED, _SPARED_FRACTION, _SPARED_HITS = 0.25, 0.3, 12
# Not the seed that a user's noise is likely to have.
_SEED = 0x5173

_OFFSETS = sorted(
    product(range(-_RADIUS, _RADIUS + 1), repeat=2),
    key=lambda offset: offset[0] ** 2 + offset[1] ** 2,
)
_CORNER = np.pad(np.arange(9).reshape(3, 3), (_RADIUS, 0))


class Sites(NamedTuple):
    values: np.ndarray
    """Shape (channels, 25, sites): the centre, then its neighbours from the nearest on."""

    cells: np.ndarray
    """The part of the picture that each site lies in."""

    phases: np.ndarray
    """Its place in a block of 2×2 pixels, which in a mosaic is its colour."""

    complete: bool
    """Whether every pixel is a site."""

    grid: np.ndarray
    """Shape (5, 5): where each neighbour is in `values`, by its row and column."""

    measured: np.ndarray | None
    """False where `values` holds a guess. None if it holds none."""

    def squares(self, channel: int, side: int, gap: int = 1) -> np.ndarray:
        """From each centre on, a square of measured samples `gap` apart: (side, side, sites)."""
        which = self.grid[_RADIUS::gap, _RADIUS::gap][:side, :side]
        values = self.values[channel, which].astype(np.float64)
        if self.measured is None:
            return values
        return values[..., self.measured[channel, which].all(axis=(0, 1))]


def sample(pieces: Sequence[Tile], count: int, *, corner: bool = False) -> Sites:
    """About `count` sites, in places that depend on the pieces' shapes alone.

    With `corner`, `values` holds only the 3×3 from each centre on, which serve `squares` alone.
    """
    pixels = sum(piece.planes[0].size for piece in pieces)
    guessed = any(piece.guessed is not None for piece in pieces)
    parts, measured = [], []
    for piece in pieces:
        channels, height, width = piece.planes.shape
        places, *labels = _places(height, width, -(-count * height * width // pixels))
        steps, grid = _steps(height, width)
        if corner:
            steps, grid = steps[grid[_RADIUS:, _RADIUS:].ravel()], _CORNER
        index = steps[:, None] + places
        parts.append((piece.planes.reshape(channels, -1).take(index, 1, mode="wrap"), *labels))
        if piece.guessed is not None:
            measured.append(~piece.guessed.reshape(channels, -1).take(index, 1, mode="wrap"))
        elif guessed:
            measured.append(np.ones((channels, *index.shape), np.bool_))
    values, cells, phases = (
        parts[0]
        if len(parts) == 1
        else (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    )
    known = np.concatenate(measured, axis=-1) if guessed else None
    if known is not None and (whole := known.all(axis=(0, 1))).mean() > _ENOUGH_MEASURED:
        values, cells, phases = (each.compress(whole, -1) for each in (values, cells, phases))
        known = None
    return Sites(values, cells, phases, count >= pixels, grid, known)


def patchwork(pieces: Sequence[np.ndarray]) -> np.ndarray:
    """Patches from all over the picture, side by side and still on JPEG's grid."""
    patches = [
        piece[:, top : top + _PATCH, left : left + _PATCH]
        for piece in pieces
        for top in range(0, piece.shape[1] - _PATCH + 1, _PATCH)
        for left in range(0, piece.shape[2] - _PATCH + 1, _PATCH)
    ]
    if not patches or (len(pieces) == 1 and len(patches) <= _PATCHES):
        return pieces[0][:, : _PATCH * _PATCHES, : _PATCH * _PATCHES]
    chosen = np.random.default_rng(0).permutation(len(patches))[:_PATCHES]
    return np.concatenate([patches[index] for index in chosen], axis=2)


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
        trials[spared].sum() > _SPARED_FRACTION * trials.sum()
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


@lru_cache(maxsize=8)
def _steps(height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Offsets in the flat plane, and `Sites.grid`. A strip has its neighbours along its length."""
    span = range(-_RADIUS, _RADIUS + 1)
    if min(height, width) > 2 * _RADIUS:
        grid = [[_OFFSETS.index((down, right)) for right in span] for down in span]
        return np.array([down * width + right for down, right in _OFFSETS]), np.array(grid)
    along = sorted(range(-NEIGHBOURS // 2, NEIGHBOURS // 2 + 1), key=abs)
    grid = [[along.index(2 * down + right) for right in span] for down in span]
    return np.array(along) * (width if height > width else 1), np.array(grid)


def spread_over(frames: Sequence[Frame], most: int) -> list[Frame]:
    """At most so many of a stack's frames, evenly spaced from the first to the last."""
    numbers = np.linspace(0, len(frames) - 1, min(len(frames), most)).astype(int)
    return [frames[number] for number in numbers.tolist()]
