"""Whether what is left in a picture is Gaussian-like noise."""

from dataclasses import replace

import numpy as np

from restore.detect._common._sampling import SIDES
from restore.detect._profile._range import Range, on_scale
from restore.detect._report import NoiseReport

# Of the value range. A good photograph's grain is less.
_WORTH_SAYING = 4 / 255
# Fewer sites give no deviation, and more than these no better one.
_FEWEST_SITES, _ENOUGH_SITES = 80, 512
# A window's mean needs this many samples.
_FEWEST_TRUSTED = 6
# A normal distribution's deviation over its median absolute deviation.
_PER_MEDIAN = 1.4826
# In texture, the nearest neighbours miss by less than this part of what the whole window does.
_WHITE = 0.85
# A handful of values is dithering.
_HANDFUL = 8


def gaussian_deviation(values: np.ndarray, trusted: np.ndarray, scale: Range) -> float:
    """The noise's deviation in the picture's units, or 0.

    Both arrays have the shape (25, sites). Texture is told from noise by the nearest neighbours:
    they predict it better than the whole window does, and they predict noise worse.
    """
    usable = trusted[0] & trusted[1 : 1 + SIDES].any(axis=0)
    usable &= trusted[1:].sum(axis=0, dtype=np.uint8) >= _FEWEST_TRUSTED
    sites = np.flatnonzero(usable)
    if len(sites) < _FEWEST_SITES:
        return 0.0
    sites = sites[:: len(sites) // _ENOUGH_SITES or 1]
    values, weights = (
        on_scale(values.take(sites, 1), scale, 1),
        trusted[1:].take(sites, 1).astype(np.float32),
    )
    centres, around = values[0], values[1:]
    count, near_count = weights.sum(axis=0), weights[:SIDES].sum(axis=0)
    mean = (weights * around).sum(axis=0) / count
    near = (weights[:SIDES] * around[:SIDES]).sum(axis=0) / near_count
    roughness = (weights * np.abs(around - mean)).sum(axis=0) / count
    calm = np.argsort(roughness, kind="stable")[: len(sites) // 2]
    # Each miss is scaled to what white noise of deviation 1 would give.
    wide_miss = (np.abs(centres - mean) / np.sqrt(1 + 1 / count))[calm]
    near_miss = (np.abs(centres - near) / np.sqrt(1 + 1 / near_count))[calm]
    deviation = _PER_MEDIAN * float(np.sort(near_miss)[len(calm) // 2])
    is_white = near_miss.sum() > _WHITE * wide_miss.sum()
    if not is_white or deviation < _WORTH_SAYING:
        return 0.0
    return deviation * (scale[1] - scale[0]) if len(np.unique(centres)) > _HANDFUL else 0.0


def with_gaussian(report: NoiseReport, values: np.ndarray, trusted: np.ndarray) -> NoiseReport:
    # In a drawing, the few samples that are neither black nor white are edges.
    if trusted[0].mean() < (1 - report.density) / 2:
        return report
    deviation = gaussian_deviation(values, trusted, report.value_range)
    return replace(report, gaussian=deviation) if deviation else report
