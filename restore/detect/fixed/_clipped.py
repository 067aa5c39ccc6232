"""Telling blown highlights and crushed blacks from dense salt and pepper, with a small network.

experiments/training/clipped.py made its weights.
"""

from collections.abc import Sequence

import numpy as np

from restore._arrays import delivered
from restore.detect._common._blocks import GRID, blocks
from restore.detect._common._blur import tent, window_sum, within
from restore.detect._common._network import Network, opencv_unthreaded
from restore.detect._common._scale import on_scale
from restore.detect._detection import Detection
from restore.detect.fixed._features import NEAR_MEAN, features
from restore.detect.fixed._levels import Levels, is_clipped
from solvers._runtime import parallel_for

# Of the chance that a sample is genuine. Above the first it stays, and below the second
# phase two fills it. Between them, the mean of both possibilities errs least.
_TRUE, _LOST = 0.9, 0.05
# Below this chance, the other channels tell more than that mean does.
_TENTATIVE = 0.85


# In a photograph or in smoothed text, tones lie between black and white. So where a square of the
# first radius has none, only the level that leads within the second can be genuine.
_BARE_RADIUS, _LEAD_RADIUS = 2, 7
# As a fraction of that window. A thick stroke beside white does not trail by so much.
_LEAST_LEAD = 0.1


def with_true_levels_kept(
    planes: np.ndarray, mask: np.ndarray, model: Sequence[Levels | None]
) -> Detection:
    """`mask` holds every sample at a level of the noise, in the channels that are clipped."""
    low, high = next(filter(None, model))
    scale = low.value, high.value
    rates = [(pair[0].rate, pair[1].rate) if pair else (0.0, 0.0) for pair in model]
    clipped = {channel: pair for channel, pair in enumerate(model) if pair and is_clipped(pair)}
    struck, start = mask.copy(), planes.copy()
    settled, tentative = np.zeros((2, *mask.shape), np.bool_)
    parts = blocks(*planes.shape[1:])

    def work(first: int, last: int) -> None:
        network = Network(__package__, "clipped.onnx")
        for seen, interior, inner in parts[first:last]:
            values = on_scale(planes[:, *seen], scale, 2) - 1
            flags = struck[:, *seen]
            shown = features(values, flags & (values < 0), flags & (values > 0), rates)
            height, width = values.shape[1:]
            padding = (0, 0), (0, -height % GRID), (0, -width % GRID)
            for channel, levels in clipped.items():
                odds, change = network(np.pad(shown[channel], padding)[None])[0, :, :height, :width]
                chance = _chance_of_true(odds, values[channel], flags[channel], levels)[inner]
                guess = (shown[channel, NEAR_MEAN] + change)[inner]
                guess += chance * (values[channel][inner] - guess)
                guess = low.value + (guess.astype(np.float64) + 1) / 2 * (high.value - low.value)
                guess, place = delivered(guess, scale, planes.dtype), (channel, *interior)
                mask[place] &= (chance < _TRUE) & ((chance < _LOST) | (guess != planes[place]))
                settled[place] = mask[place] & (chance >= _LOST)
                tentative[place] = settled[place] & (chance < _TENTATIVE)
                np.copyto(start[place], guess, where=mask[place])

    with opencv_unthreaded():
        parallel_for(work, len(parts))
    unestimated = mask.copy()
    unestimated[list(clipped)] = False
    return Detection(mask, start, settled, tentative if len(planes) > 1 else None, unestimated)


def _chance_of_true(
    odds: np.ndarray, values: np.ndarray, flags: np.ndarray, levels: Levels
) -> np.ndarray:
    """The network's, less what it cannot know of the whole picture. The levels are at ∓1."""
    lead = window_sum(values * flags, tent(_LEAD_RADIUS))
    trailing = ~within(~flags, _BARE_RADIUS) & (
        lead * values < -_LEAST_LEAD * sum(tent(_LEAD_RADIUS)) ** 2
    )
    chance = ~trailing * (1 + np.tanh(odds / 2)) / 2
    return chance * np.where(values < 0, levels[0].clipped, levels[1].clipped)
