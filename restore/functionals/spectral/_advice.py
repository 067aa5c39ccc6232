"""Whether `spectral` is worth its time on a picture that F_α has restored. It needs no kernel."""

import math

import numpy as np

from restore._arrays import WORKING_RANGE, Range

_PATIENCE = 10.0
# A sample's time alone and in joined channels, from experiments/benchmarks/spectral.py.
_SECONDS_IN_GREY, _SECONDS_IN_COLOUR = 8e-6, 5e-6
# Under the first share few samples change; over the second, too few are left to show a texture.
_LEAST_LOST, _MOST_LOST = 0.05, 0.92
# The share lost times the mean squared step. Under this, F_α is within about 45 dB of the original.
_VISIBLE = 6.0
# In a photograph, squared steps grow severalfold with the distance. In mere grain they do not.
_FAR, _LEAST_GROWTH = 8, 2.0
# A drawing in black and white has no tones from which an edge's direction could be read.
_LEAST_TONES, _NEAR_AN_END = 0.1, 8
_ROWS = 128


def spectral_seconds(planes: np.ndarray, mask: np.ndarray, value_range: Range) -> int | None:
    """About how long `spectral` takes; None unless that is under ten seconds, and a clear gain.

    The arrays are (channels, rows, columns), after any axes of frames.
    """
    seconds = planes.size * (_SECONDS_IN_COLOUR if planes.shape[-3] == 3 else _SECONDS_IN_GREY)
    if seconds >= _PATIENCE or not _LEAST_LOST <= np.count_nonzero(mask) / mask.size <= _MOST_LOST:
        return None
    rows = np.s_[:: max(mask[..., 0].size // (_ROWS * mask.shape[-3]), 1)]
    values, lost = (array.reshape(-1, array.shape[-1])[rows] for array in (planes, mask))
    black, white = value_range
    with np.errstate(all="ignore"):
        values = (values - float(black)) * (WORKING_RANGE[1] / (white - black))
        # What lies far outside the range marks cells without data.
        kept = ~lost & (np.abs(values) <= 2 * WORKING_RANGE[1])
        tones = (values > _NEAR_AN_END) & (values < WORKING_RANGE[1] - _NEAR_AN_END)
        near, far = (_mean_squared_step(values, kept, apart) for apart in (1, _FAR))
    gains = (
        np.count_nonzero(tones & kept) >= _LEAST_TONES * np.count_nonzero(kept)
        and lost.mean() * near >= _VISIBLE
        and far >= _LEAST_GROWTH * near
    )
    return math.ceil(seconds) if gains else None


def _mean_squared_step(values: np.ndarray, kept: np.ndarray, apart: int) -> float:
    steps = (values[:, apart:] - values[:, :-apart])[kept[:, apart:] & kept[:, :-apart]]
    return float(steps @ steps) / max(steps.size, 1)
