"""Moving samples between the user's type and the scale on which the functionals work."""

import math

import numpy as np

Range = tuple[float, float]

WORKING_RANGE = (0.0, 255.0)

_KERNEL_TYPES = tuple(map(np.dtype, ("u1", "u2", "f4", "f8")))


def check_type(dtype: np.dtype, what: str) -> None:
    if dtype.kind not in "buif":
        raise ValueError(f"{what} must be an array of real numbers, not of {dtype}")


def as_planes(samples: np.ndarray) -> np.ndarray:
    """C-contiguous, in one of the four types that kernels are compiled for. Copied if need be."""
    dtype = samples.dtype.newbyteorder("=")
    if dtype not in _KERNEL_TYPES:
        dtype = np.dtype("u1" if dtype.kind == "b" else "f4" if dtype.itemsize <= 2 else "f8")
    return np.require(samples, dtype, ["C", "A", "E"])


def to_working_scale(
    planes: np.ndarray, value_range: Range, dtype: type = np.float32
) -> np.ndarray:
    """A copy in which black is 0 and white 255."""
    black, white = value_range
    if value_range == WORKING_RANGE:
        return planes.astype(dtype)
    # In float64 first: the range may be tiny beside its offset, or beyond float32.
    shifted = np.subtract(planes, black, dtype=np.float64)
    shifted *= 255 / (white - black)
    return shifted.astype(dtype, copy=False)


def from_working_scale(work: np.ndarray, value_range: Range) -> np.ndarray:
    black, white = value_range
    if value_range == WORKING_RANGE:
        return work
    values = np.multiply(work, (white - black) / 255, dtype=np.float64)
    values += black
    return values


def delivered(values: np.ndarray, bounds: Range, dtype: np.dtype) -> np.ndarray:
    """Clipped and rounded to `dtype`. Changes `values`."""
    low, high = bounds
    if dtype.kind == "b":
        return values > 0.5
    if dtype.kind in "ui":
        limits = np.iinfo(dtype)
        # The largest 64-bit integers round up, out of range, as floats.
        top = limits.max if dtype.itemsize < 8 else math.nextafter(limits.max, 0)
        low, high = max(low, limits.min), min(high, top)
        np.rint(values, out=values)
    return np.clip(values, low, high, out=values).astype(dtype)


def blended(mask: np.ndarray, new: np.ndarray, old: np.ndarray) -> np.ndarray:
    """`new` under the mask and `old`, bit for bit, elsewhere. Changes `new`."""
    if new.dtype.kind not in "ui":
        return np.where(mask, new, old)
    # Without branches, which a random mask defeats: ten times as fast as np.where.
    new ^= old
    new *= mask
    new ^= old
    return new


def put_back(
    work: np.ndarray, mask: np.ndarray, planes: np.ndarray, value_range: Range
) -> np.ndarray:
    """`planes`, with the values of `work` under the mask. Changes `work`."""
    # The range may come from crops that missed the picture's extremes.
    bounds = min(value_range[0], planes.min()), max(value_range[1], planes.max())
    return blended(
        mask, delivered(from_working_scale(work, value_range), bounds, planes.dtype), planes
    )
