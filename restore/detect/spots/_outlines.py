"""Spots of any shape up to a given width, such as dust, found by their outline."""

import numpy as np
from scipy import ndimage

from restore.detect._common._components import Labels
from restore.detect._profile import Noise

# Of a spot's height: where its outline is drawn. The higher one frees a spot that touches an edge.
_OUTLINES = (0.5, 0.75)
# A spot tops its ring by this many times the ring's roughness, and by this fraction of its range.
_OVER_ROUGHNESS, _OVER_RANGE = 6.0, 0.5
# A soft rim belongs to the spot where it is this many σ above the ring.
_RIM = 2.5
_SAMPLES_AT_ONCE = 1 << 20
_IN_PLANE = np.pad(np.ones((1, 3, 3), np.bool_), ((1, 1), (0, 0), (0, 0)))


def find_spots(
    plane: np.ndarray, noise: Noise, sign: int, threshold: float, size: int
) -> np.ndarray:
    """The mask of the bright (`sign` 1) or dark (-1) spots no wider than `size` at half height."""
    values = sign * plane.astype(np.promote_types(plane.dtype, np.float32))
    floor = ndimage.grey_opening(values, size + 2, mode="mirror")
    peaks = values - floor > threshold * noise.sigmas.min()
    rows, columns = np.nonzero(peaks & (values == ndimage.maximum_filter(values, 3)))
    sigmas = noise.at(sign * floor[rows, columns])
    high = values[rows, columns] - floor[rows, columns] > threshold * sigmas
    rows, columns = rows[high], columns[high]

    reach = size + 2
    side = 2 * reach + 1
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(values, reach, "reflect"), (side,) * 2
    )
    mask = np.zeros(np.add(plane.shape, 2 * reach), np.bool_)
    step = _SAMPLES_AT_ONCE // side**2 + 1
    for start in range(0, len(rows), step):
        y, x = rows[start : start + step], columns[start : start + step]
        for outline in _OUTLINES:
            height = floor[y, x] + outline * (values[y, x] - floor[y, x])
            cores = _cores(windows[y, x], height)
            fits = np.maximum(*(cores.any(axis=axis).sum(axis=1) for axis in (1, 2))) <= size
            spots = _spots(windows[y[fits], x[fits]], cores[fits], noise, sign, threshold)
            which, down, right = np.nonzero(spots)
            mask[y[fits][which] + down, x[fits][which] + right] = True
            y, x = y[~fits], x[~fits]
    return mask[reach:-reach, reach:-reach]


def _cores(windows: np.ndarray, height: np.ndarray) -> np.ndarray:
    """What is above the height and joined to each window's centre."""
    labels = Labels(windows >= height[:, None, None], _IN_PLANE).labels
    middle = windows.shape[1] // 2
    return labels == labels[:, middle, middle, None, None]


def _spots(
    windows: np.ndarray, cores: np.ndarray, noise: Noise, sign: int, threshold: float
) -> np.ndarray:
    """The cores that stand clear of the ring around them, each with its rim."""
    rimmed = _grown(cores)
    ring = _grown(rimmed) & ~rimmed
    low, middle, high = _quantiles(windows, ring, (0.1, 0.5, 0.9))
    around = _grown(ring) & ~rimmed
    steps = np.abs(np.diff(windows, axis=1))[:, :, 1:] + np.abs(np.diff(windows, axis=2))[:, 1:]
    beside = around[:, 1:, 1:] & around[:, :-1, 1:] & around[:, 1:, :-1]
    roughness = _quantiles(steps, beside, (0.5,))[0] / 2
    sigma = noise.at(sign * middle)
    peak = windows[:, windows.shape[1] // 2, windows.shape[1] // 2]
    clear = (peak - middle > threshold * sigma) & (
        peak - high
        > np.maximum(
            min(threshold, _OVER_ROUGHNESS) * (roughness - sigma / 2),
            _OVER_RANGE * (high - low),
        )
    )
    rim = rimmed & (windows > (middle + _RIM * sigma)[:, None, None])
    return (cores | rim) & clear[:, None, None]


def _grown(masks: np.ndarray) -> np.ndarray:
    tall = masks.copy()
    tall[:, 1:] |= masks[:, :-1]
    tall[:, :-1] |= masks[:, 1:]
    grown = tall.copy()
    grown[:, :, 1:] |= tall[:, :, :-1]
    grown[:, :, :-1] |= tall[:, :, 1:]
    return grown


def _quantiles(windows: np.ndarray, chosen: np.ndarray, fractions: tuple[float, ...]) -> np.ndarray:
    """Of each window's chosen samples."""
    flat = np.where(chosen, windows, np.inf).reshape(-1, windows.shape[1] * windows.shape[2])
    ranks = np.multiply.outer(fractions, chosen.sum(axis=(1, 2))).astype(int)
    return np.sort(flat, axis=1)[np.arange(len(flat)), ranks]
