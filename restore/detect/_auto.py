"""The detectors `auto` and `random`: one diagnosis for a picture, then detection in any part."""

from collections.abc import Sequence

import numpy as np

from restore.detect._detection import Detection
from restore.detect._diagnosis import examine
from restore.detect._fill import fill_start
from restore.detect._report import Level, NoiseReport
from restore.detect.levels import _clumps, _contexts
from restore.detect.levels._solid import is_drowned, majority, solid
from restore.detect.scatter._scattered import detect_scattered


def diagnose(
    pieces: Sequence[np.ndarray],
    *,
    detector: str = "auto",
    data_range: tuple[float, float] | None = None,
) -> NoiseReport:
    """The noise in finite planes: a whole picture, or crops that start on multiples of 8."""
    return examine(pieces, any_value=detector == "random", known_range=data_range)


def detect(planes: np.ndarray, report: NoiseReport) -> Detection:
    """The impulses in the diagnosed picture, or in a tile that starts on multiples of 8."""
    model = report._model
    mask = np.zeros(planes.shape, np.bool_)
    for channel, levels in enumerate(model.levels):
        if levels is not None:
            group = slice(None) if report.whole_pixels else slice(channel, channel + 1)
            mask[group] = _at_levels(planes[group], levels)
    if model.scatter:
        return detect_scattered(planes, report, mask if model.levels else None)
    if model.two_tone:
        # An impulse can only have hidden the other tone.
        low, high = (planes.dtype.type(level.value) for level in next(filter(None, model.levels)))
        return Detection(mask, np.where(mask, np.where(planes == low, high, low), planes), mask)
    return fill_start(planes, mask)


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
