"""Which samples at the exact levels are noise."""

import numpy as np

from restore.detect._detection import Detection
from restore.detect._report import Level, NoiseReport
from restore.detect.levels import _clumps, _contexts
from restore.detect.levels._solid import is_drowned, majority, solid


def detect_levels(planes: np.ndarray, report: NoiseReport) -> Detection:
    """In the diagnosed picture, or in a tile that starts on multiples of 8."""
    model = report._model
    mask = np.zeros(planes.shape, np.bool_)
    for channel, levels in enumerate(model.levels):
        if levels is not None:
            group = slice(None) if report.whole_pixels else slice(channel, channel + 1)
            mask[group] = _at_levels(planes[group], levels)
    if model.two_tone:
        # An impulse can only have hidden the other tone.
        low, high = (planes.dtype.type(level.value) for level in next(filter(None, model.levels)))
        return Detection(mask, np.where(mask, np.where(planes == low, high, low), planes), mask)
    return Detection(mask)


def _at_levels(planes: np.ndarray, levels: tuple[Level, Level]) -> np.ndarray:
    """The pixels at a level that are more likely noise than the picture's own."""
    at = [_contexts.at_level(planes, level) for level in levels]
    if is_drowned(levels[0].rate, levels[1].rate):
        return (at[0] | at[1]) & ~majority(at, levels[0].rate + levels[1].rate)
    own = None if all(level.genuine for level in levels if level.rate) else solid(at, levels)
    mask = np.zeros_like(at[0])
    for side, level in enumerate(levels):
        if level.genuine:
            mask |= at[side] & ~_contexts.is_genuine(planes, levels, side)
        elif level.rate:
            mask |= at[side] if own is None else at[side] & ~own
        if level.clump:
            mask |= _clumps.small(at[side], level.clump)
    return mask
