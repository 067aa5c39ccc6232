"""Hot pixels that a camera has turned into a nearly white plus sign of five pixels.

Demosaicing spreads a hot sample to its four nearest neighbours. A lens would light the corners
too: in a round spot, they hold the square of the sides' share of the peak.
"""

from typing import Any, NamedTuple

import numpy as np

from restore.detect._common._bands import Band, bands
from restore.detect._common._defects import Defects
from restore.detect._profile import Profile
from solvers._runtime import kernel

# Of the span, how far a point stands above all that is two pixels away.
_HEIGHT = 40 / 255
_REACH = 4
_COLOURS = 3
# Of its height: the spread of a calm background; and the least share that the sides have.
_CALM, _SIDES = 0.25, 0.2
# A plus is centred on its pixel: its faintest side has this part of their mean.
_CENTRED = 0.7
# Its corners have at most this part of what a round spot's would, and this share of its sides'.
_OF_ROUND, _OF_SIDES = 0.4, 0.25
# Among a scene's stars and glints, up to this fraction pass for a plus by chance.
_BY_CHANCE = 0.1
# One plus may be a glint. A plot's markers are more, for each pixel, than a sensor's hot pixels.
_FEWEST, _MOST = 2, 3e-4
# JPEG's ringing goes with a plus, where it is this part of the height and so many spreads.
_RINGING, _SPREADS = 0.05, 1.0

_DOWN, _RIGHT = np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1].reshape(2, -1)
_SQUARED = _DOWN**2 + _RIGHT**2
_BACKGROUND = _SQUARED > 8


class Crosses(NamedTuple):
    defects: Defects
    suspected: str = ""


def find_crosses(profile: Profile) -> Crosses:
    """Searches the whole frame, since ten megapixels may hold only a handful."""
    shape, places, found, points = profile.frame.shape, [], 0, 0
    if not (profile.is_display_image or len(profile.channels) == _COLOURS):
        return Crosses(Defects(shape))
    for band in bands(profile.frame, profile.pieces):
        rows, columns = _points(band, _HEIGHT * profile.span)
        rows, columns = rows[:, None] + _DOWN, columns[:, None] + _RIGHT
        windows = band.tile.planes[:, rows, columns].mean(axis=0)
        is_calm, is_plus, spoilt = _judged(windows)
        found, points = found + int(is_plus.sum()), points + int(is_calm.sum())
        cells = rows[is_plus][spoilt[is_plus]], columns[is_plus][spoilt[is_plus]]
        places += [band.places(channel, *cells)[0] for channel in profile.channels]
    if found <= _BY_CHANCE * (points - found) or found > max(_MOST * shape[1] * shape[2], _FEWEST):
        return Crosses(Defects(shape))
    is_sure = found >= _FEWEST + _BY_CHANCE * (points - found) and not profile.is_drawing
    if not (is_sure or profile.frame.sensitivity == "high"):
        what = "a speck that is" if found == 1 else f"{found} specks that are"
        words = f"{what} shaped like a plus may be hot pixels; --sensitivity high removes them"
        return Crosses(Defects(shape), words)
    everywhere = np.unique(np.concatenate(places))
    return Crosses(Defects(shape, everywhere, np.ones(len(everywhere), np.int8)))


def _points(band: Band, height: float) -> tuple[np.ndarray, np.ndarray]:
    plane = band.tile.planes[len(band.tile.planes) // 2]
    flags = np.zeros(plane.shape, np.bool_)
    _flag_points(plane, plane.dtype.type(height), flags)
    rows, columns = np.divmod(np.flatnonzero(flags), plane.shape[1])
    inside = (rows + band.tile.top >= band.rows.start) & (rows + band.tile.top < band.rows.stop)
    return rows[inside], columns[inside]


@kernel
def _flag_points(plane: np.ndarray, height: Any, flags: np.ndarray) -> None:
    """The pixels that are as high as their corners, and `height` above a ring two pixels out."""
    for row in range(_REACH, plane.shape[0] - _REACH):
        top, upper = plane[row - 2, _REACH - 2 :], plane[row - 1, _REACH - 2 :]
        lower, bottom = plane[row + 1, _REACH - 2 :], plane[row + 2, _REACH - 2 :]
        here, out = plane[row, _REACH - 2 :], flags[row, _REACH:]
        for j in range(plane.shape[1] - 2 * _REACH):
            ring = max(top[j + 2], bottom[j + 2], here[j], here[j + 4])
            corner = max(upper[j + 1], upper[j + 3], lower[j + 1], lower[j + 3])
            centre = here[j + 2]
            out[j] = (plane.dtype.type(max(centre, ring) - ring) > height) & (centre > corner)


def _judged(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which are points on a calm background, which are a plus, and the pixels that each spoils."""
    low, level, high = np.quantile(windows[:, _BACKGROUND], [0.05, 0.5, 0.95], axis=1)[..., None]
    excess = windows - level
    height = np.maximum(excess[:, _SQUARED == 0], np.finfo(np.float32).tiny)
    sides, corners = (excess[:, each == _SQUARED] / height for each in (1, 2))
    side = sides.mean(axis=1)
    is_calm = (high - low <= _CALM * height)[:, 0]
    is_plus = is_calm & (side >= _SIDES) & (sides.min(axis=1) >= _CENTRED * side)
    is_plus &= corners.mean(axis=1) <= np.minimum(_OF_ROUND * side**2, _OF_SIDES * side)
    # A sparkle's rays, and a marker's arms, go on.
    is_plus &= excess[:, _SQUARED == 4].mean(axis=1) <= _OF_SIDES * side * height[:, 0]
    rings = np.abs(excess) > np.maximum(_RINGING * height, _SPREADS * (high - low))
    return is_calm, is_plus, (_SQUARED <= 1) | (rings & ~_BACKGROUND)
