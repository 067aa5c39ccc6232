"""Which samples at the levels are noise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from restore.detect._detection import Detection
from restore.detect._detector import Diagnosis, Progress
from restore.detect._frame import Tile
from restore.detect._report import NoiseReport
from restore.detect.fixed import _contexts, _thin, _two_tone
from restore.detect.fixed._levels import Levels, is_clipped
from restore.detect.fixed._solid import is_drowned, majority, solid

Model = Sequence[Levels | None]
"""For each channel; of noise that strikes whole pixels, in the first alone."""


@dataclass(frozen=True, kw_only=True)
class FixedValued(Diagnosis):
    noise: NoiseReport
    model: Model
    two_tone: bool
    """The picture holds nothing but the two levels."""
    has_true_levels: bool
    """Whether the picture shows a level itself. In thin noise that is decided for each sample."""
    at_extremes: bool
    """Whether no sample lies beyond the levels."""

    @property
    def leaves_specks(self) -> bool:
        """Whether any specks of several pixels would be left, and could be told."""
        taken = any(level.speck_area for levels in self.model for level in levels or ())
        return not taken and self.noise.density < _two_tone.UP_TO

    def is_plain(self, least_density: float, highest_rate: float) -> bool:
        """Whether both ends of the range strike each channel by itself, and are nowhere genuine."""
        if self.has_true_levels or self.noise.density < least_density:
            return False
        return self.at_extremes and all(
            levels is not None and all(0 < level.rate < highest_rate for level in levels)
            for levels in self.model
        )

    def spares_blank_areas(self, pieces: Sequence[np.ndarray]) -> bool:
        """Of two tones: whether much of the frame has no impulse, though many are due there."""
        levels = next(levels for levels in self.model if levels)
        return any(
            _two_tone.is_spared([piece[0] == level.value for piece in pieces], level.rate)
            for level in levels
            if level.rate
        )

    def true_shapes(self, planes: np.ndarray) -> np.ndarray:
        return true_shapes(planes, self.model, self.noise.whole_pixels)

    def detect(self, tile: Tile, progress: Progress) -> Detection:
        planes, whole_pixels = tile.planes, self.noise.whole_pixels
        mask = np.zeros(planes.shape, np.bool_)
        for channel, group, levels in _groups(planes, self.model, whole_pixels):
            if _thin.is_thin(*levels) and not self.two_tone:
                _thin.mark_noise(group, levels, mask[channel])
            else:
                mask[channel] = _noise_at_levels(group, levels)
            for level in levels:
                if level.outlier is not None:
                    lone = _lone_beyond(planes[channel], level.value, level.outlier)
                    mask[channel].put(lone, True)
        if whole_pixels:
            mask[1:] = mask[0]
        if self.two_tone:
            # An impulse can only have hidden the other tone.
            low, high = (planes.dtype.type(level.value) for level in levels)
            return Detection(mask, np.where(mask, np.where(planes == low, high, low), planes), mask)
        if any(map(is_clipped, self.model)):
            # OpenCV is slow to import, and most pictures never need it.
            from restore.detect.fixed._clipped import with_true_levels_kept

            model = [self.model[0]] * len(planes) if whole_pixels else self.model
            return with_true_levels_kept(planes, mask, model)
        return Detection(mask)


def true_shapes(planes: np.ndarray, model: Model, whole_pixels: bool) -> np.ndarray:
    """The areas and lines at a level that are too large for the noise to have made them."""
    found = np.zeros(planes.shape, np.bool_)
    for channel, group, levels in _groups(planes, model, whole_pixels):
        shapes = _shapes([_contexts.at_level(group, level) for level in levels], levels)
        if shapes is not None:
            found[channel] = shapes
    return found


def _groups(
    planes: np.ndarray, model: Model, whole_pixels: bool
) -> Iterator[tuple[int, np.ndarray, Levels]]:
    for channel, levels in enumerate(model):
        if levels is not None:
            yield channel, planes if whole_pixels else planes[channel : channel + 1], levels


def _shapes(at: list[np.ndarray], levels: Levels) -> np.ndarray | None:
    if is_drowned(levels[0].rate, levels[1].rate):
        return majority(at, levels[0].rate + levels[1].rate)
    # The network classifies a clipped picture's areas, but cannot see far enough to tell a line.
    return solid(at, levels, lines_only=is_clipped(levels))


def _lone_beyond(plane: np.ndarray, level: float, outlier: float) -> np.ndarray:
    """The flat places that lie towards `outlier` from the level, while no neighbour does."""
    beyond = np.pad(plane > level if outlier > level else plane < level, 1)
    beside = beyond[:-2, 1:-1] | beyond[2:, 1:-1] | beyond[1:-1, :-2] | beyond[1:-1, 2:]
    return np.flatnonzero(beyond[1:-1, 1:-1] & ~beside)


def _noise_at_levels(planes: np.ndarray, levels: Levels) -> np.ndarray:
    """The pixels at a level that are more likely noise than the picture's."""
    at = [_contexts.at_level(planes, level) for level in levels]
    counted = all(level.genuine for level in levels if level.rate)
    shapes = None if counted else _shapes(at, levels)
    mask = np.zeros_like(at[0])
    for side, level in enumerate(levels):
        if level.genuine:
            mask |= at[side] & ~_contexts.is_genuine(planes, levels, side)
        elif level.rate:
            mask |= at[side] if shapes is None else at[side] & ~shapes
        if level.speck_area:
            mask |= _two_tone.small(at[side], level.speck_area)
    return mask
