"""Starting values for any mask: the mean of the nearest known samples, from a pyramid."""

import numpy as np

from solvers._runtime import kernel

# Beside a known neighbour the coarser level hardly counts. Inside a hole it is all there is.
_COARSE_WEIGHT = 0.1
_CORNER_WEIGHT = 0.3
_FIRST_RELAXED, _SWEEPS = 3, 16


def fill_start(planes: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """What the masked samples hold is never used. A channel that is all masked starts at 0."""
    mask = np.ascontiguousarray(mask, np.bool_)
    start = np.array(planes, order="C")
    work = np.float64 if planes.dtype == np.float64 else np.float32
    rounding = work(0 if planes.dtype.kind == "f" else 0.5)
    for plane, hidden in zip(start, mask, strict=True):
        if hidden.any():
            hidden.flags.writeable = False
            known = _blank(plane.shape[0], plane.shape[1], work)
            _load(plane, hidden, known)
            _store(_means(known), hidden, rounding, plane)
    return start


def _blank(height: int, width: int, dtype: type | np.dtype) -> np.ndarray:
    """Room for the sum of the known samples and for their weight, inside a border of zeros."""
    return np.zeros((2, height + 3, width + 3), dtype)


def _means(known: np.ndarray, level: int = 0) -> np.ndarray:
    """A value for every cell of this level, inside a border that repeats the edge."""
    height, width = known.shape[1] - 3, known.shape[2] - 3
    if height == width == 1:
        total, weight = known[:, 1, 1]
        return np.full((3, 3), total / weight if weight else 0, known.dtype)
    half = _blank((height + 1) // 2, (width + 1) // 2, known.dtype)
    _halve(known, half)
    means = np.empty((height + 2, width + 2), known.dtype)
    weights = np.array([_COARSE_WEIGHT, _CORNER_WEIGHT, 0.75, 0.25], known.dtype)
    _refine(known, _means(half, level + 1), weights, np.empty(width + 1, known.dtype), means)
    if level >= _FIRST_RELAXED and (empty := known[1, 1:-2, 1:-2] == 0).any():
        _relax(means, empty)
    return means


def _relax(means: np.ndarray, empty: np.ndarray) -> None:
    """Towards the harmonic fill of a wide hole, which CG would take hundreds of steps to reach."""
    inner = means[1:-1, 1:-1]
    for _ in range(_SWEEPS):
        around = means[:-2, 1:-1] + means[2:, 1:-1] + means[1:-1, :-2] + means[1:-1, 2:]
        np.copyto(inner, (inner + around) / 5, where=empty)
        means[0], means[-1] = means[1], means[-2]
        means[:, 0], means[:, -1] = means[:, 1], means[:, -2]


@kernel
def _load(plane: np.ndarray, hidden: np.ndarray, known: np.ndarray) -> None:
    zero = known.dtype.type(0)
    for row in range(plane.shape[0]):
        here, flags = plane[row], hidden[row]
        totals, weights = known[0, row + 1, 1:], known[1, row + 1, 1:]
        for j in range(plane.shape[1]):
            # A plain store: AMD's masked ones take five times as long.
            value = known.dtype.type(here[j])
            totals[j] = value if flags[j] == 0 else zero
            weights[j] = flags[j] == 0


@kernel
def _store(means: np.ndarray, hidden: np.ndarray, rounding: float, plane: np.ndarray) -> None:
    for row in range(plane.shape[0]):
        here, flags, values = plane[row], hidden[row], means[row + 1, 1:]
        for j in range(plane.shape[1]):
            old = here[j]
            here[j] = values[j] + rounding
            here[j] = here[j] if flags[j] else old


@kernel
def _halve(fine: np.ndarray, half: np.ndarray) -> None:
    for part in range(2):
        for row in range(half.shape[1] - 3):
            upper, lower = fine[part, 2 * row + 1, 1:], fine[part, 2 * row + 2, 1:]
            out = half[part, row + 1, 1:]
            for j in range(half.shape[2] - 3):
                out[j] = upper[2 * j] + upper[2 * j + 1] + lower[2 * j] + lower[2 * j + 1]


@kernel
def _refine(
    known: np.ndarray, coarse: np.ndarray, weights: np.ndarray, line: np.ndarray, means: np.ndarray
) -> None:
    """The mean over 3×3 cells, drawn a little towards the coarser level enlarged bilinearly."""
    height, width = means.shape[0] - 2, means.shape[1] - 2
    pull, corner, most, least = weights[0], weights[1], weights[2], weights[3]
    for row in range(height):
        near, far = coarse[row // 2 + 1], coarse[row // 2 + 2 * (row % 2)]
        for j in range((width + 1) // 2):
            middle = most * (most * near[j + 1] + least * far[j + 1])
            line[2 * j] = middle + least * (most * near[j] + least * far[j])
            line[2 * j + 1] = middle + least * (most * near[j + 2] + least * far[j + 2])
        a, b, c = known[0, row], known[0, row + 1], known[0, row + 2]
        u, v, w = known[1, row], known[1, row + 1], known[1, row + 2]
        out = means[row + 1, 1:]
        for j in range(width):
            total = a[j + 1] + b[j] + b[j + 2] + c[j + 1] + b[j + 1] / corner
            total += corner * (a[j] + a[j + 2] + c[j] + c[j + 2])
            weight = u[j + 1] + v[j] + v[j + 2] + w[j + 1] + v[j + 1] / corner
            weight += corner * (u[j] + u[j + 2] + w[j] + w[j + 2])
            out[j] = (total + pull * line[j]) / (weight + pull)
        means[row + 1, 0], out[width] = out[0], out[width - 1]
    for j in range(width + 2):
        means[0, j], means[height + 1, j] = means[1, j], means[height, j]
