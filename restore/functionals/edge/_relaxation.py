"""A better start: a few red-black sweeps of successive over-relaxation.

Each unknown sample moves towards a mean of its neighbours, in which those across an edge count
less, and a little beyond. A sweep costs less than an evaluation, and saves about two iterations.
It is the same for every solver and potential.
"""

from typing import Any, NamedTuple

import numpy as np

from restore.functionals.edge._chroma import CHROMA_ALPHA, COLOURS
from solvers._runtime import inline, kernel, parallel_for, repeated

# Three times F_α's usual α. With its own, the result ends further from that of a plain start.
_ALPHA = np.float32(300)
_CHROMA_ALPHA = np.float32(CHROMA_ALPHA)
_ONE, _THIRD = np.float32(1), np.float32(1 / 3)
# Less half a float's bits, these are the bits of its inverse root, nearly.
_ROOT_BITS = np.uint32(0x5F37642F)
# The densities from which sweeps pay, in joined channels and in grey.
_THIN, _DENSE = 0.06, 0.65
# In denser noise a grey result would end over 0.02 dB from that of a plain start.
_DENSEST = 0.8
# Where a pixel has lost every channel, rounding must not make its step infinite.
_LEAST_PIVOT = np.float32(1e-3)
_SAMPLES_WORTH_A_THREAD = 600_000


class Sweeps(NamedTuple):
    number: int
    factor: float
    """ω, by which each move is stretched."""


def sweeps_for(channels: int, density: float, coupling: float) -> Sweeps | None:
    """None where they save too little. They are few, and leave the solver the end of the work."""
    if coupling:
        return Sweeps(round(1.5 + 5 * density), 1.05 + 0.8 * density) if density > _THIN else None
    return Sweeps(4, 1.55) if channels == 1 and _DENSE < density < _DENSEST else None


def relax(work: np.ndarray, unknown: np.ndarray, coupling: float, sweeps: Sweeps) -> None:
    """In place, on the working scale: one channel, or with a `coupling` the first three."""
    work, unknown = work[:COLOURS], unknown[:COLOURS]
    channels, height, width = work.shape
    # Even and odd columns lie apart, for the vector instructions, with a cell beyond each end.
    held = np.empty((2, channels, height, width // 2 + 3), np.float32)
    free = np.empty(held.shape, bool)
    single = work.astype(np.float32, copy=False)
    _split(single.reshape(-1, width), *held.reshape(2, channels * height, -1))
    _split(unknown.reshape(-1, width), *free.reshape(2, channels * height, -1))
    half_sweep = _in_colour if coupling else _in_grey
    least = 1 + _SAMPLES_WORTH_A_THREAD // (channels * width)
    weights = np.float32(sweeps.factor), np.float32(coupling)
    for half in range(2 * sweeps.number):
        # Beyond the border lies the border itself, which pulls nowhere.
        held[1, ..., 0] = held[0, ..., 1]
        held[width % 2, ..., 1 + width // 2] = held[1 - width % 2, ..., (width + 1) // 2]
        parallel_for(half_sweep, height, held, free, width, half, *weights, least=least)
    _merge(*held.reshape(2, channels * height, -1), single.reshape(-1, width))
    if single is not work:
        np.copyto(work, single, where=unknown)


@kernel
def _split(rows: np.ndarray, even: np.ndarray, odd: np.ndarray) -> None:
    width = rows.shape[1]
    for y in range(rows.shape[0]):
        even[y, (width + 1) >> 1] = rows[y, (width - 1) & ~1]
        for j in range(width >> 1):
            even[y, j + 1], odd[y, j + 1] = rows[y, 2 * j], rows[y, 2 * j + 1]


@kernel
def _merge(even: np.ndarray, odd: np.ndarray, rows: np.ndarray) -> None:
    width = rows.shape[1]
    for y in range(rows.shape[0]):
        rows[y, (width - 1) & ~1] = even[y, (width + 1) >> 1]
        for j in range(width >> 1):
            rows[y, 2 * j], rows[y, 2 * j + 1] = even[y, j + 1], odd[y, j + 1]


@repeated
def _weight(square: Any) -> Any:
    """1 / √square, to within 4 %."""
    bits = np.float32(square).view(np.uint32)
    return np.uint32(_ROOT_BITS - np.uint32(bits >> np.uint32(1))).view(np.float32)


@kernel
def _in_grey(
    first: int,
    last: int,
    held: np.ndarray,
    free: np.ndarray,
    width: int,
    half: int,
    factor: Any,
    coupling: Any,
) -> None:
    """Moves the samples on one colour of the chessboard."""
    for row in range(first, last):
        odd = (row + half) & 1
        own, beside, flags = held[odd, 0], held[1 - odd, 0], free[odd, 0]
        y, up, down = _around(row, len(own))
        for j in range((width + 1 - odd) // 2):
            x, left, right = np.uintp(j + 1), np.uintp(j + odd), np.uintp(j + odd + 1)
            value = own[y, x]
            a, b = beside[y, left] - value, beside[y, right] - value
            c, d = own[up, x] - value, own[down, x] - value
            of_a, of_b = _weight(a * a + _ALPHA), _weight(b * b + _ALPHA)
            of_c, of_d = _weight(c * c + _ALPHA), _weight(d * d + _ALPHA)
            pull = of_a * a + of_b * b + of_c * c + of_d * d
            own[y, x] = value + factor * flags[y, x] * pull / (of_a + of_b + of_c + of_d)


@inline
def _around(row: int, height: int) -> tuple[Any, Any, Any]:
    """Unsigned, since a test for negative indices would prevent vector instructions."""
    return np.uintp(row), np.uintp(max(row - 1, 0)), np.uintp(min(row + 1, height - 1))


@repeated
def _with_edge(sums: Any, pixel: Any, others: np.ndarray, y: int, x: int, coupling: Any) -> Any:
    """Adds an edge's pull on each channel, its weight in each, and its weight in chroma."""
    r, g, b = others[0, y, x] - pixel[0], others[1, y, x] - pixel[1], others[2, y, x] - pixel[2]
    mean = (r + g + b) * _THIRD
    hue_r, hue_g, hue_b = r - mean, g - mean, b - mean
    joint = coupling * _weight(hue_r * hue_r + hue_g * hue_g + hue_b * hue_b + _CHROMA_ALPHA)
    of_r, of_g, of_b = _weight(r * r + _ALPHA), _weight(g * g + _ALPHA), _weight(b * b + _ALPHA)
    return (
        sums[0] + of_r * r + joint * hue_r,
        sums[1] + of_g * g + joint * hue_g,
        sums[2] + of_b * b + joint * hue_b,
        sums[3] + of_r,
        sums[4] + of_g,
        sums[5] + of_b,
        sums[6] + joint,
    )


@kernel
def _in_colour(
    first: int,
    last: int,
    held: np.ndarray,
    free: np.ndarray,
    width: int,
    half: int,
    factor: Any,
    coupling: Any,
) -> None:
    """A pixel's unknown samples move together, by the formula of Sherman and Morrison."""
    zero = np.float32(0)
    for row in range(first, last):
        odd = (row + half) & 1
        own, beside, flags = held[odd], held[1 - odd], free[odd]
        y, up, down = _around(row, held.shape[2])
        for j in range((width + 1 - odd) // 2):
            x, left, right = np.uintp(j + 1), np.uintp(j + odd), np.uintp(j + odd + 1)
            pixel = own[0, y, x], own[1, y, x], own[2, y, x]
            sums = _with_edge(
                (zero, zero, zero, zero, zero, zero, zero), pixel, own, up, x, coupling
            )
            sums = _with_edge(sums, pixel, own, down, x, coupling)
            sums = _with_edge(sums, pixel, beside, y, left, coupling)
            sums = _with_edge(sums, pixel, beside, y, right, coupling)
            pull_r, pull_g, pull_b, of_r, of_g, of_b, joint = sums
            ease_r = np.float32(flags[0, y, x]) / (of_r + joint)
            ease_g = np.float32(flags[1, y, x]) / (of_g + joint)
            ease_b = np.float32(flags[2, y, x]) / (of_b + joint)
            share = joint * _THIRD
            together = share * (ease_r * pull_r + ease_g * pull_g + ease_b * pull_b)
            together /= max(_ONE - share * (ease_r + ease_g + ease_b), _LEAST_PIVOT)
            own[0, y, x] = pixel[0] + factor * ease_r * (pull_r + together)
            own[1, y, x] = pixel[1] + factor * ease_g * (pull_g + together)
            own[2, y, x] = pixel[2] + factor * ease_b * (pull_b + together)
