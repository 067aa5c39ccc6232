"""Whether what is left in a picture is Gaussian-like noise."""

from dataclasses import replace

import numpy as np

from restore.detect._range import Range, on_scale
from restore.detect._report import NoiseReport

# Of the value range. A good photograph's grain is less.
_WORTH_SAYING = 4 / 255
_FEWEST = 40


def gaussian_deviation(values: np.ndarray, trusted: np.ndarray, scale: Range) -> float:
    """The noise's deviation in the picture's units, or 0.

    Both arrays have the shape (25, sites). Texture is told from noise by the nearest neighbours:
    they predict it better than the whole window does, and they predict noise worse.
    """
    usable = trusted[0] & trusted[1:5].any(axis=0) & (trusted[1:].sum(axis=0, dtype=np.uint8) >= 6)
    sites = np.flatnonzero(usable)
    if len(sites) < 2 * _FEWEST:
        return 0.0
    sites = sites[:: len(sites) // 512 or 1]
    values, weights = on_scale(values[:, sites], scale, 1), trusted[1:, sites].astype(np.float32)
    centres, around = values[0], values[1:]
    count, near_count = weights.sum(axis=0), weights[:4].sum(axis=0)
    mean = (weights * around).sum(axis=0) / count
    near = (weights[:4] * around[:4]).sum(axis=0) / near_count
    roughness = (weights * np.abs(around - mean)).sum(axis=0) / count
    calm = np.argsort(roughness, kind="stable")[: len(sites) // 2]
    # Each miss is scaled to what white noise of deviation 1 would give.
    wide_miss = (np.abs(centres - mean) / np.sqrt(1 + 1 / count))[calm]
    near_miss = (np.abs(centres - near) / np.sqrt(1 + 1 / near_count))[calm]
    deviation = 1.4826 * float(np.sort(near_miss)[len(calm) // 2])
    is_white = near_miss.sum() > 0.85 * wide_miss.sum()
    if not is_white or deviation < _WORTH_SAYING:
        return 0.0
    # A handful of values is dithering.
    return deviation * (scale[1] - scale[0]) if len(np.unique(centres)) > 8 else 0.0


def with_gaussian(report: NoiseReport, values: np.ndarray, trusted: np.ndarray) -> NoiseReport:
    # In a drawing, the few samples that are neither black nor white are edges.
    if trusted[0].mean() < (1 - report.density) / 2:
        return report
    deviation = gaussian_deviation(values, trusted, report.value_range)
    return replace(report, gaussian=deviation) if deviation else report
