"""The canvas on which a picture lies, and the windows and samples of it that need work."""

from typing import NamedTuple

import numpy as np

from restore.functionals.spectral._lanes import LANES
from restore.functionals.spectral._transform import SIDES
from solvers._cg import aligned

CELL = max(SIDES)
"""The windows that begin in one cell share their constants. A row of cells is a band."""
BORDER = CELL
"""The canvas above and to the left of the picture."""
SHIFTS = CELL // 2
"""The windows can move up and left by less than this, and still cover the picture."""

_RUN = np.dtype((np.void, LANES * 4))


def vectors(rows: int, count: int) -> np.ndarray:
    """Room for `rows` arrays of `count` vectors."""
    return aligned(rows, count * LANES, np.dtype(np.float32))


class Grid:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self.channels, height, width = shape
        self.rows, self.columns = (-(-(n + BORDER - 1) // CELL) for n in (height, width))
        self.shape = (self.channels, self.rows * CELL + BORDER, self.columns * CELL + BORDER)
        self.picture = np.s_[..., BORDER : BORDER + height, BORDER : BORDER + width]
        self.pairs = self.channels * (self.channels + 1) // 2
        self._padding = [(0, 0)] + [
            (BORDER, whole - BORDER - n) for whole, n in zip(self.shape[1:], shape[1:], strict=True)
        ]

    def embed(self, planes: np.ndarray, outside: float | None = None) -> np.ndarray:
        """The canvas, filled with the mirrored picture or with a constant."""
        if outside is None:
            return np.ascontiguousarray(np.pad(planes, self._padding, "symmetric"))
        return np.ascontiguousarray(np.pad(planes, self._padding, constant_values=outside))

    def blank(self, planes: int) -> np.ndarray:
        canvas = vectors(1, planes * self.shape[1] * self.shape[2] // LANES)
        canvas.fill(0)
        return canvas.reshape(planes, *self.shape[1:])


def cell_means(canvas: np.ndarray) -> np.ndarray:
    """Each plane's mean over the 2 × 2 cells in which a cell's windows lie."""
    count, height, width = canvas.shape
    total = np.uint8 if canvas.dtype == bool else canvas.dtype
    strips = canvas.view(total).reshape(count, height // CELL, CELL, width).sum(2, dtype=total)
    blocks = strips.reshape(count, -1, width // CELL, CELL).mean(3, dtype=np.float32) / CELL
    pairs = blocks[:, 1:] + blocks[:, :-1]
    return (pairs[:, :, 1:] + pairs[:, :, :-1]) / 4


class Runs:
    """The runs of LANES pixels in a row that hold a marked sample of a canvas.

    Only these are worked on, as arrays of shape (channels, runs, LANES).
    """

    def __init__(self, marked: np.ndarray) -> None:
        self.places = np.flatnonzero(np.bitwise_or.reduce(marked.view(f"u{LANES}")))
        """Their numbers in a flattened plane."""

    def take(self, canvas: np.ndarray) -> np.ndarray:
        return canvas.reshape(len(canvas), -1, LANES).take(self.places, 1)

    def put(self, values: np.ndarray, canvas: np.ndarray) -> None:
        for plane, runs in zip(canvas, values, strict=True):
            plane.reshape(-1).view(_RUN)[self.places] = runs.reshape(-1).view(_RUN)


class Batches(NamedTuple):
    """Windows, LANES of one size at a time. The even bands come first, and then the odd ones."""

    starts: np.ndarray
    """By batch and lane, where the window begins in a flattened plane."""
    cells: np.ndarray
    """By batch and lane; −1 for a repeat that fills a batch up."""
    sizes: np.ndarray
    bands: np.ndarray
    """The first batch of each band, and the end."""


class Windows:
    """The windows that hold a marked sample of a canvas."""

    def __init__(self, grid: Grid, marked: np.ndarray) -> None:
        self._grid = grid
        # Whether the window of each size that begins at a pixel holds one.
        self._holds, holds, reach = [], np.asarray(marked.any(0)), 1
        while reach < max(SIDES):
            holds = holds[reach:] | holds[:-reach]
            holds = holds[:, reach:] | holds[:, :-reach]
            if (reach := 2 * reach) in SIDES:
                self._holds.append(holds)

    def batches(self, shift: tuple[int, int]) -> Batches:
        grid = self._grid
        top, left = SHIFTS - shift[0], SHIFTS - shift[1]
        starts, cells, counts = [], [], []
        for side, holds in zip(SIDES, self._holds, strict=True):
            down, across = (np.arange(0, n * CELL, side // 2) for n in (grid.rows, grid.columns))
            # Neighbours in a batch should not overlap: a load would wait for the store before it.
            across = np.concatenate([across[::2], across[1::2]])
            held = holds[top :: side // 2][: len(down)].take(left + across, 1)
            starts.append(np.add.outer((top + down) * grid.shape[2], left + across)[held])
            cells.append(np.add.outer(down // CELL * grid.columns, across // CELL)[held])
            counts.append(np.count_nonzero(held.reshape(grid.rows, -1), axis=1))
        order = np.r_[0 : grid.rows : 2, 1 : grid.rows : 2]
        count = np.transpose(counts)[order].ravel()
        end = np.cumsum(counts).reshape(len(SIDES), -1).T[order].ravel()
        batches = -(-count // LANES)
        before = np.r_[0, batches.cumsum()]
        group = np.arange(len(count)).repeat(batches)
        first = (end - count - before[:-1] * LANES)[group] + np.arange(len(group)) * LANES
        wanted = first[:, None] + np.arange(LANES)
        index = np.minimum(wanted, end[group, None] - 1)
        return Batches(
            np.concatenate(starts)[index],
            np.where(index == wanted, np.concatenate(cells)[index], -1),
            group % len(SIDES),
            before[:: len(SIDES)].copy(),
        )
