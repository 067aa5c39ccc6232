"""The one pass over a whole plane, which finds the few samples that are worth a close look."""

from typing import Any

import numpy as np

from restore.detect._profile import Noise
from solvers._runtime import inline, kernel, parallel_for

PAD = 6
"""How far the samples that are looked at lie from a candidate. Even, to keep a mosaic's phase."""

# In σ of the noise: how far a candidate tops both its neighbours in some direction, and
# the smooth surface through its twelve nearest. Noise alone passes in 1 sample of 3000.
_RIDGE, _BULGE = 3.8, 2.0
# The bulge of a straight line one pixel wide is 0.3 of its height, that of a blurred one less.
_SHARPNESS = 0.22
# A candidate is this many times as high as the roughness of half the squares around it.
_OVER_ROUGHNESS = 7.0
_ROWS_IN_BAND = 64


def padded(plane: np.ndarray) -> np.ndarray:
    """A copy with `PAD` mirrored samples on every side. Places are flat indices into it."""
    return np.pad(plane, PAD, "reflect")


def square(width: int, reach: int = 1) -> np.ndarray:
    """The offsets of the places around one, itself included, in rows of this width."""
    steps = np.arange(-reach, reach + 1)
    return steps[:, None] * width + steps


def candidates(plane: np.ndarray, noise: Noise, gap: int) -> tuple[np.ndarray, np.ndarray]:
    """The places in a padded plane that stick out, and 1 for the bright or -1 for the dark.

    Samples of one colour are `gap` apart.
    """
    height, width = (side - 2 * PAD for side in plane.shape)
    line = _variance_line(noise).astype(np.promote_types(plane.dtype, np.float32))
    found: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def search(first: int, last: int) -> None:
        top, bottom = first * _ROWS_IN_BAND, min(last * _ROWS_IN_BAND, height)
        flags = np.zeros((bottom - top, width + 2 * PAD), np.bool_)
        _flag_ridges(plane, top + PAD, gap, line, flags)
        places = np.flatnonzero(flags) + (top + PAD) * plane.shape[1]
        signs = np.empty(len(places), np.int8)
        _keep_sharp(plane.ravel(), plane.shape[1], gap, line, places, signs)
        found[first] = places[signs != 0], signs[signs != 0]

    parallel_for(search, -(-height // _ROWS_IN_BAND), least=max((1 << 12) // width, 1))
    places, signs = zip(*(found[first] for first in sorted(found)), strict=True)
    return np.concatenate(places), np.concatenate(signs)


def _variance_line(noise: Noise) -> np.ndarray:
    """A straight line under the noise's variance: unit, offset, slope, and the most it reaches.

    The unit makes the least variance 1, so that float32 serves values of any size.
    """
    unit = 1 / noise.sigmas.min()
    levels, variances = noise.brightness * unit, (noise.sigmas * unit) ** 2
    calmest = variances.argmin()
    above = slice(calmest + 1, None)
    slopes = (variances[above] - 1) / (levels[above] - levels[calmest])
    slope = np.quantile(slopes, 0.25) if len(slopes) else 0.0
    offset = np.min(variances - slope * levels)
    return np.array([unit, offset, slope, variances.max()])


@inline
def _variance(level: float, offset: float, slope: float, most: float) -> Any:
    return min(max(offset + slope * level, np.float32(1)), most)


@kernel
def _flag_ridges(
    plane: np.ndarray, top: int, gap: int, line: np.ndarray, flags: np.ndarray
) -> None:
    unit, offset, slope, most = line[0], line[1], line[2], line[3]
    limit = np.float32(_RIDGE**2)
    left, right = PAD - gap, PAD + gap
    for row in range(len(flags)):
        above, here, below = plane[top + row - gap], plane[top + row], plane[top + row + gap]
        # Views that start at 0 spare the test for negative indices, which stops vectorising.
        nw, n, ne = above[left:], above[PAD:], above[right:]
        w, centres, e = here[left:], here[PAD:], here[right:]
        sw, s, se = below[left:], below[PAD:], below[right:]
        out = flags[row, PAD:]
        for x in range(len(here) - 2 * PAD):
            under = min(max(w[x], e[x]), max(n[x], s[x]), max(nw[x], se[x]), max(ne[x], sw[x]))
            over = max(min(w[x], e[x]), min(n[x], s[x]), min(nw[x], se[x]), min(ne[x], sw[x]))
            centre = centres[x] * unit
            ridge = max(centre - under * unit, over * unit - centre, np.float32(0))
            out[x] = ridge * ridge > limit * _variance(under * unit, offset, slope, most)


@kernel
def _keep_sharp(
    flat: np.ndarray, width: int, gap: int, line: np.ndarray, places: np.ndarray, signs: np.ndarray
) -> None:
    """Keep the ridges that are too sharp for a lens and too high for the texture around."""
    down = gap * width
    for index in range(len(places)):
        at = places[index]
        centre = float(flat[at])
        under, over, smooth = np.inf, -np.inf, 0.0
        for step, weight in ((gap, 0.4), (down, 0.4), (down + gap, -0.1), (down - gap, -0.1)):
            one, other = float(flat[at - step]), float(flat[at + step])
            under, over = min(under, max(one, other)), max(over, min(one, other))
            smooth += weight * (one + other)
        for step in (2 * gap, -2 * gap, 2 * down, -2 * down):
            smooth -= 0.05 * flat[at + step]
        sign = 1 if centre > smooth else -1
        ridge = centre - under if sign > 0 else over - centre
        sigma = np.sqrt(_variance(under * line[0], line[1], line[2], line[3])) / line[0]
        signs[index] = 0
        if ridge < _RIDGE * sigma:
            continue
        if abs(centre - smooth) < max(_BULGE * sigma, _SHARPNESS * ridge):
            continue
        calm = 0
        for y, x in ((-3, -1), (-2, 1), (-1, 2), (1, 1), (2, 0), (1, -2), (0, -3), (-2, -2)):
            corner = at + y * down + x * gap
            upper = float(flat[corner]) - float(flat[corner + gap])
            lower = float(flat[corner + down]) - float(flat[corner + down + gap])
            calm += _OVER_ROUGHNESS * abs(upper - lower) < 2 * ridge
        signs[index] = sign * (calm >= 4)
