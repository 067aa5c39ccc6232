"""Which samples at the exact levels are noise."""

from dataclasses import dataclass

import numpy as np

from restore.detect._detection import Detection
from restore.detect._detector import Diagnosis, Progress
from restore.detect._frame import Tile
from restore.detect._report import Level, NoiseReport, is_clipped
from restore.detect.fixed import _contexts, _thin, _two_tone as _clumps
from restore.detect.fixed._solid import is_drowned, majority, solid


@dataclass(frozen=True, kw_only=True)
class AtLevels(Diagnosis):
    noise: NoiseReport

    def detect(self, tile: Tile, progress: Progress) -> Detection:
        return _detect(tile.planes, self.noise)


def _detect(planes: np.ndarray, report: NoiseReport) -> Detection:
    """In the diagnosed picture, or in a tile that starts on multiples of 8."""
    model = report._model
    mask = np.zeros(planes.shape, np.bool_)
    for channel, levels in enumerate(model.levels):
        if levels is None:
            continue
        group = slice(None) if report.whole_pixels else slice(channel, channel + 1)
        if _thin.is_thin(*levels) and not model.two_tone:
            _thin.mark_noise(planes[group], levels, mask[channel])
        else:
            mask[channel] = _at_levels(planes[group], levels)
        for level in levels:
            if level.outlier is not None:
                mask[channel].put(_lone_beyond(planes[channel], level.value, level.outlier), True)
        if report.whole_pixels:
            mask[1:] = mask[0]
    if model.two_tone:
        # An impulse can only have hidden the other tone.
        low, high = (planes.dtype.type(level.value) for level in next(filter(None, model.levels)))
        return Detection(mask, np.where(mask, np.where(planes == low, high, low), planes), mask)
    if any(map(is_clipped, model.levels)):
        # OpenCV is slow to import, and most pictures never need it.
        from restore.detect.fixed._clipped import with_own_levels_kept

        return with_own_levels_kept(planes, mask, report)
    return Detection(mask)


def _lone_beyond(plane: np.ndarray, level: float, outlier: float) -> np.ndarray:
    """The flat places that lie towards `outlier` from the level, while no neighbour does."""
    beyond = np.pad(plane > level if outlier > level else plane < level, 1)
    beside = beyond[:-2, 1:-1] | beyond[2:, 1:-1] | beyond[1:-1, :-2] | beyond[1:-1, 2:]
    return np.flatnonzero(beyond[1:-1, 1:-1] & ~beside)


def _at_levels(planes: np.ndarray, levels: tuple[Level, Level]) -> np.ndarray:
    """The pixels at a level that are more likely noise than the picture's own."""
    at = [_contexts.at_level(planes, level) for level in levels]
    if is_drowned(levels[0].rate, levels[1].rate):
        return (at[0] | at[1]) & ~majority(at, levels[0].rate + levels[1].rate)
    counted = all(level.genuine for level in levels if level.rate)
    # The network judges a clipped picture's areas, but cannot see far enough to tell a line.
    own = None if counted else solid(at, levels, lines_only=is_clipped(levels))
    mask = np.zeros_like(at[0])
    for side, level in enumerate(levels):
        if level.genuine:
            mask |= at[side] & ~_contexts.is_genuine(planes, levels, side)
        elif level.rate:
            mask |= at[side] if own is None else at[side] & ~own
        if level.clump:
            mask |= _clumps.small(at[side], level.clump)
    return mask
