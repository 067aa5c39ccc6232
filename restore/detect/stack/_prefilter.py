"""The one pass over a plane and its like in other frames."""

from collections.abc import Sequence

import numpy as np

from restore.detect._profile import Noise
from solvers._runtime import kernel

MOST_OTHERS = 4


def outside_the_others(
    plane: np.ndarray, others: Sequence[np.ndarray], scales: np.ndarray, noise: Noise, sigmas: float
) -> np.ndarray:
    """The rising places that may lie so many σ above all the others, or below them.

    `scales` has a gain and an offset for each other plane.
    """
    real = np.promote_types(plane.dtype, np.float32)
    line = _variance_line(noise)
    # In units of the least σ, so that float32 serves values of any size.
    unit = 1 / noise.sigmas.min()
    # One compiled form serves any number of others.
    padded = (*others, *[others[0]] * (MOST_OTHERS - len(others)))
    flags = np.empty(plane.shape, np.bool_)
    _flag(
        plane, padded, (scales * unit).astype(real), np.array([unit, *line, sigmas**2], real),
        np.empty((2, plane.shape[1]), real), flags,
    )  # fmt: skip
    return np.flatnonzero(flags)


def _variance_line(noise: Noise) -> tuple[float, float, float]:
    """A line that stays under the variance: where it starts to rise, its slope, and its top."""
    unit = 1 / noise.sigmas.min()
    levels, variances = noise.brightness * unit, (noise.sigmas * unit) ** 2
    calmest = int(variances.argmin())
    rises = levels[calmest + 1 :] - levels[calmest]
    slopes = (variances[calmest + 1 :] - 1)[rises > 0] / rises[rises > 0]
    return levels[calmest], slopes.min() if len(slopes) else 0.0, variances[-1]


@kernel
def _flag(
    plane: np.ndarray,
    others: tuple[np.ndarray, ...],
    scales: np.ndarray,
    constants: np.ndarray,
    ends: np.ndarray,
    flags: np.ndarray,
) -> None:
    unit, start, slope, top, limit = (
        constants[0],
        constants[1],
        constants[2],
        constants[3],
        constants[4],
    )
    zero, one = np.float32(0), np.float32(1)
    highest, lowest = ends[0], ends[1]
    for row in range(len(plane)):
        highest[:], lowest[:] = -np.inf, np.inf
        for number in range(len(scales)):
            values, gain, offset = others[number][row], scales[number, 0], scales[number, 1]
            for x in range(len(values)):
                value = gain * values[x] + offset
                highest[x], lowest[x] = max(highest[x], value), min(lowest[x], value)
        here, out = plane[row], flags[row]
        for x in range(len(here)):
            value = unit * here[x]
            beyond = max(value - highest[x], lowest[x] - value, zero)
            variance = min(one + slope * max(lowest[x] - start, zero), top)
            out[x] = beyond * beyond > limit * variance
