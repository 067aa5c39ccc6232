"""How a picture is cut up for the kernels.

The picture lies on a larger canvas, which is divided into cells. A cell owns the windows that
begin in it, and these lie within its region. Sixteen cells make a batch, one in each lane. Each
region's result is stored apart and all are added afterwards in a fixed order, so threads never
write to the same place.
"""

import threading

import numpy as np

from restore.functionals.spectral._lanes import LANES, add_to, gather, load, scatter
from solvers._cg import aligned
from solvers._runtime import kernel

CELL = 32
REGION = 48
AREA = REGION * REGION
BORDER = 32
"""The canvas above and to the left of the picture."""
SHIFTS = 16
"""The cells can move up and left by less than this, and still cover the picture."""


def vectors(rows: int, count: int) -> np.ndarray:
    """Room for `rows` arrays of `count` vectors."""
    return aligned(rows, count * LANES, np.dtype(np.float32))


class Grid:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self.channels, height, width = shape
        self.rows, self.columns = (-(-(n + BORDER - 1) // CELL) for n in (height, width))
        self.shape = (self.channels, self.rows * CELL + BORDER, self.columns * CELL + BORDER)
        self.picture = np.s_[:, BORDER : BORDER + height, BORDER : BORDER + width]
        self._padding = [(0, 0)] + [
            (BORDER, whole - BORDER - n) for whole, n in zip(self.shape[1:], shape[1:], strict=True)
        ]
        self.batches = -(-self.rows * self.columns // LANES)
        # The last batch is filled up with repeats, whose results are never read.
        self._cells = np.resize(np.arange(self.rows * self.columns), (self.batches, LANES))
        self.pairs = self.channels * (self.channels + 1) // 2
        self.results = vectors(self.pairs, self.batches * AREA)
        self._local = threading.local()

    def embed(self, planes: np.ndarray, outside: float | None = None) -> np.ndarray:
        """The canvas, filled with the mirrored picture or with a constant."""
        if outside is None:
            return np.ascontiguousarray(np.pad(planes, self._padding, "symmetric"))
        return np.ascontiguousarray(np.pad(planes, self._padding, constant_values=outside))

    def starts(self, shift: tuple[int, int]) -> np.ndarray:
        """Where each region begins in a flat plane of the canvas, by batch and lane."""
        row, column = np.divmod(self._cells, self.columns)
        top, left = row * CELL + SHIFTS - shift[0], column * CELL + SHIFTS - shift[1]
        return top * self.shape[2] + left

    def by_lane(self, cells: np.ndarray) -> np.ndarray:
        """From (..., rows, columns) to (batches, ..., lanes)."""
        picked = cells.reshape(*cells.shape[:-2], -1)[..., self._cells]
        return np.ascontiguousarray(np.moveaxis(picked, -2, 0), np.float32)

    def cell_means(self, planes: np.ndarray) -> np.ndarray:
        """Each plane's mean over the 64 × 64 samples around each cell."""
        canvas = self.embed(planes)
        count, height, width = canvas.shape
        strips = canvas.reshape(count, height // CELL, CELL, width).sum(2, dtype=np.float32)
        blocks = strips.reshape(count, -1, width // CELL, CELL).mean(3) / CELL
        pairs = blocks[:, 1:] + blocks[:, :-1]
        return (pairs[:, :, 1:] + pairs[:, :, :-1]) / 4

    def scratch(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """This thread's room for regions, for their sums, and for windows."""
        if not hasattr(self._local, "scratch"):
            self._local.scratch = (
                vectors(self.channels, AREA),
                vectors(self.pairs, AREA),
                vectors(self.channels + 1, AREA),
            )
            # With one channel the last row is read, times 0, without having been written.
            self._local.scratch[2][:] = 0
        return self._local.scratch

    def assemble(self, shift: tuple[int, int], out: np.ndarray) -> None:
        """Add up the regions' results, into as many planes of the canvas as `out` has."""
        top, left = SHIFTS - shift[0], SHIFTS - shift[1]
        _assemble(self.results, self.rows, self.columns, top, left, out)


@kernel
def cut(plane: np.ndarray, starts: np.ndarray, region: np.ndarray) -> None:
    """Bring a batch's regions into lanes."""
    for y in range(REGION):
        for x in range(0, REGION, LANES):
            gather(plane, starts, y * plane.shape[1] + x, region, y * REGION + x)


@kernel
def put(region: np.ndarray, batch: int, results: np.ndarray) -> None:
    """Take a batch's regions out of their lanes, and store them one after another."""
    for at in range(0, AREA, LANES):
        scatter(results, _REGION_STARTS, batch * LANES * AREA + at, region, at)


_REGION_STARTS = np.arange(LANES) * AREA


@kernel
def _assemble(
    results: np.ndarray, rows: int, columns: int, top: int, left: int, out: np.ndarray
) -> None:
    for plane in range(out.shape[0]):
        for y in range(out.shape[1]):
            line = out[plane, y]
            for x in range(line.size):
                line[x] = 0
            for row in range(max((y - top - REGION) // CELL + 1, 0), rows):
                within = y - top - row * CELL
                if within < 0:
                    break
                for column in range(columns):
                    first = ((row * columns + column) * AREA + within * REGION) // LANES
                    for k in range(REGION // LANES):
                        piece = load(results[plane], first + k)
                        add_to(line, left + column * CELL + k * LANES, piece)
