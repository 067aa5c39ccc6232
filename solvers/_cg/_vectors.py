"""The loop's work on long vectors, fused so that each is read once."""

from typing import Any

import numpy as np

from solvers._runtime import kernel, parallel_for

_BAND = 1 << 15
# A block is summed in the vector's own precision, and the blocks in float64.
_BLOCK = 1 << 11
_BANDS_WORTH_A_THREAD = 10


def aligned(count: int, size: int, dtype: np.dtype) -> np.ndarray:
    """Empty rows that start on cache lines, so that no vector instruction straddles two."""
    stride = -(-size * dtype.itemsize // 64) * 64
    block = np.empty(count * stride + 64, np.uint8)
    first = -block.ctypes.data % 64
    return block[first : first + count * stride].view(dtype).reshape(count, -1)


def _run(work: Any, sums: int, size: int, *args: object) -> list[float]:
    bands = -(-size // _BAND)
    totals = np.zeros((bands, sums))
    if bands == 1:
        work(0, 1, totals, *args)
        return totals[0].tolist()
    parallel_for(work, bands, totals, *args, least=_BANDS_WORTH_A_THREAD)
    return totals.sum(axis=0).tolist()


def move(x: np.ndarray, d: np.ndarray, a: float, out: np.ndarray) -> np.ndarray:
    """out = x + a d, rounded as `advance` rounds it."""
    if x.size <= _BAND:
        _move(0, 1, x, d, a, out)
    else:
        parallel_for(_move, -(-x.size // _BAND), x, d, a, out, least=_BANDS_WORTH_A_THREAD)
    return out


def dot(u: np.ndarray, v: np.ndarray) -> float:
    return _run(_dot, 1, u.size, u, v)[0]


def advance(x: np.ndarray, d: np.ndarray, a: float, g: np.ndarray, p: np.ndarray) -> list[float]:
    """x += a d. Returns g·g, g·p, g·y and y·y, with y = g − p."""
    return _run(_advance, 4, x.size, x, d, a, g, p)


def turn(
    d: np.ndarray, g: np.ndarray, p: np.ndarray, of_g: float, of_d: float, of_p: float
) -> list[float]:
    """d = of_g g + of_d d + of_p p. Returns g·d and d·d."""
    # Most rules leave p out, and reading g twice is free.
    return _run(_turn, 2, d.size, d, g, p if of_p else g, float(of_g), float(of_d), float(of_p))


@kernel
def _move(first: int, last: int, x: np.ndarray, d: np.ndarray, a: float, out: np.ndarray) -> None:
    start, stop = first * _BAND, last * _BAND
    xs, ds, outs, length = x[start:stop], d[start:stop], out[start:stop], x.dtype.type(a)
    for i in range(xs.size):
        outs[i] = xs[i] + length * ds[i]


@kernel
def _dot(first: int, last: int, totals: np.ndarray, u: np.ndarray, v: np.ndarray) -> None:
    for start in range(first * _BAND, min(last * _BAND, u.size), _BLOCK):
        us, vs = u[start : start + _BLOCK], v[start : start + _BLOCK]
        u_v = u.dtype.type(0)
        for i in range(us.size):
            u_v += us[i] * vs[i]
        totals[start // _BAND, 0] += u_v


@kernel
def _advance(
    first: int,
    last: int,
    totals: np.ndarray,
    x: np.ndarray,
    d: np.ndarray,
    a: float,
    g: np.ndarray,
    p: np.ndarray,
) -> None:
    length = x.dtype.type(a)
    for start in range(first * _BAND, min(last * _BAND, x.size), _BLOCK):
        stop = start + _BLOCK
        xs, ds, gs, ps = x[start:stop], d[start:stop], g[start:stop], p[start:stop]
        g_g = g_p = g_y = y_y = x.dtype.type(0)
        for i in range(xs.size):
            new, old = gs[i], ps[i]
            y = new - old
            xs[i] += length * ds[i]
            g_g += new * new
            g_p += new * old
            g_y += new * y
            y_y += y * y
        band = start // _BAND
        totals[band, 0] += g_g
        totals[band, 1] += g_p
        totals[band, 2] += g_y
        totals[band, 3] += y_y


@kernel
def _turn(
    first: int,
    last: int,
    totals: np.ndarray,
    d: np.ndarray,
    g: np.ndarray,
    p: np.ndarray,
    of_g: float,
    of_d: float,
    of_p: float,
) -> None:
    real = d.dtype.type
    with_g, with_d, with_p = real(of_g), real(of_d), real(of_p)
    for start in range(first * _BAND, min(last * _BAND, d.size), _BLOCK):
        stop = start + _BLOCK
        ds, gs, ps = d[start:stop], g[start:stop], p[start:stop]
        g_d = d_d = real(0)
        for i in range(ds.size):
            gradient = gs[i]
            new = with_g * gradient + with_d * ds[i] + with_p * ps[i]
            ds[i] = new
            g_d += gradient * new
            d_d += new * new
        totals[start // _BAND, 0] += g_d
        totals[start // _BAND, 1] += d_d
