"""What JPEG compression does to a picture with impulses, and undoing some of it.

An impulse has every frequency, so the compression error of its block is as large as the quantiser
allows. That error rings through all of the block, and stays when the impulse itself is gone.
"""

import numpy as np

from restore.detect._common._blur import tent, window_sum, within

BLOCK = 8

_ORDERS = np.arange(BLOCK)
_DCT = np.cos(np.pi * np.outer(_ORDERS, _ORDERS + 0.5) / BLOCK).astype(np.float32) / 2
_DCT[0] /= np.sqrt(2)
_SHIFTS = [(down, (3 * down + right) % BLOCK) for down in range(BLOCK) for right in (1, 5)]
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def is_compressed(plane: np.ndarray, impulses: np.ndarray) -> bool:
    """Whether the blocks with impulses have lost fine detail on JPEG's grid, and not beside it."""
    fractions = []
    for shift in (0, BLOCK // 2):
        struck = _blocks(impulses[shift:, shift:]).any(axis=(2, 3))
        fine = _DCT[3:] @ _blocks(plane[shift:, shift:])[struck] @ _DCT[3:].T
        if len(fine) < 8:
            return False
        fractions.append(np.mean(np.abs(fine) < 2.5))
    return bool(fractions[0] > 1.4 * fractions[1] + 1 / np.sqrt(fine.size))


def luma(planes: np.ndarray) -> np.ndarray:
    return _LUMA[0] * planes[0] + _LUMA[1] * planes[1] + _LUMA[2] * planes[2]


def has_coarse_colour(planes: np.ndarray) -> bool:
    """Whether the finest detail of red, green and blue is nearly all in the brightness."""
    finest = np.diff(np.diff(planes, axis=1), axis=2)
    brightness = luma(finest)
    return bool(np.abs(finest - brightness).sum() < 3 * 0.35 * np.abs(brightness).sum())


def near(impulses: np.ndarray) -> np.ndarray:
    """The samples that may share a block with an impulse."""
    return within(impulses, BLOCK - 1)


def without_ringing(plane: np.ndarray, sigma: float) -> np.ndarray:
    """Drop the cosines that ringing of this σ explains, in blocks at several shifts."""
    height, width = plane.shape
    padded = np.pad(plane, 2 * BLOCK, "reflect")
    total = np.zeros_like(padded)
    for down, right in _SHIFTS:
        spectra = _DCT @ _blocks(padded[down:, right:]) @ _DCT.T
        kept = np.abs(spectra) > 2 * sigma
        kept[..., 0, 0] = True
        _blocks(total[down:, right:])[:] += _DCT.T @ (spectra * kept) @ _DCT
    return total[2 * BLOCK :, 2 * BLOCK :][:height, :width] / len(_SHIFTS)


def calmness(plane: np.ndarray, limit: float) -> np.ndarray:
    """Near 1 where the fine detail around a sample is weaker than `limit`, else near 0."""
    detail = plane - _local_mean(plane, 2)
    return 1 / (1 + (_local_mean(detail * detail, 4) / np.float32(limit * limit)) ** 2)


def _local_mean(plane: np.ndarray, radius: int) -> np.ndarray:
    return window_sum(plane, tent(radius)) / window_sum(np.ones_like(plane), tent(radius))


def smooth_colour(colour: np.ndarray, trust: np.ndarray, density: float) -> np.ndarray:
    """The channels' differences from the luma, without the blots that the impulses left."""
    taps = tent(round(2 + 10 * density))
    weights = window_sum(trust, tent(1)) ** 2 + np.float32(1e-3)
    smooth = np.array([window_sum(weights * plane, taps) for plane in colour])
    smooth /= window_sum(weights, taps)
    # Impulses are grey on average, and so had thinned the colour.
    return smooth / np.float32(1 - 0.4 * density)


def _blocks(plane: np.ndarray) -> np.ndarray:
    """A view of the whole blocks, of shape (rows, columns, 8, 8)."""
    rows, columns = plane.shape[0] // BLOCK, plane.shape[1] // BLOCK
    whole = plane[: rows * BLOCK, : columns * BLOCK]
    return whole.reshape(rows, BLOCK, columns, BLOCK).swapaxes(1, 2)
