"""The surroundings of a sample, as the numbers that the pixel classifier was trained on.

They are the same for any gain and offset, and for a picture that is turned or mirrored.
"""

from functools import lru_cache

import numpy as np

from restore.detect._profile import Noise
from restore.detect.sensor._prefilter import PAD

_REACH = 4
# How much the colours of a mosaic may be scaled to match each other.
_MOST_GAIN = 3.0
# Of a peak: the least that optics put beside it. One set of features resolves wings this faint.
_FAINT_WING = 0.02
# In σ. Anything higher is as plain, and the network has seen nothing higher.
_HIGHEST = 1e4
# A line must show at most of the near distances, and of those beyond the length of a track.
_NEAR, _FAR = np.array([-4, -2, 2, 4]), np.array([-26, -21, -16, -11, 11, 16, 21, 26])
# It explains a sample if it has this part of its height, or half of that and all but so many σ.
_OF_LINE, _ABOVE_LINE = 0.6, 6.0

COUNT = 49 + 4 * 25 + 8 + 6


def backgrounds(plane: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The median of every second sample around each place: in a mosaic, those of its colour."""
    lattice = _offsets(plane.shape[1])[0, ::2, ::2].ravel()
    values = plane.take(places[:, None] + lattice)
    # NumPy sorts 32 bits with vector instructions on more processors than it does 8 or 16.
    values = values.astype(np.promote_types(values.dtype, np.float32), copy=False)
    values.sort(axis=1)
    return values[:, len(lattice) // 2]


def on_lines(
    plane: np.ndarray, places: np.ndarray, signs: np.ndarray, background: np.ndarray, noise: Noise
) -> np.ndarray:
    """Whether most of a sample's height is that of a line along its row or its column.

    The network cannot tell a spectrum from a track, since it sees too little of either.
    """
    rises = signs * (plane.take(places) - background)
    least = np.clip(
        rises - _ABOVE_LINE * noise.at(background), rises * _OF_LINE / 2, rises * _OF_LINE
    )
    found = np.zeros(len(places), np.bool_)
    positions = np.divmod(places, plane.shape[1])
    for position, length, step in zip(positions, plane.shape, (plane.shape[1], 1), strict=True):
        some = np.arange(len(places) * (length > 2 * (PAD + _FAR[-1])))
        for distances in _NEAR, _FAR:
            # What would lie beyond the border is taken from the other side.
            reached = position[some, None] + distances
            shifts = np.where((reached >= 0) & (reached < length), distances, -distances)
            along = plane.take(places[some, None] + step * shifts) - background[some, None]
            high = signs[some, None] * along > least[some, None]
            some = some[np.count_nonzero(high, axis=1) > len(distances) / 2]
        found[some] = True
    return found


def features(
    plane: np.ndarray,
    places: np.ndarray,
    signs: np.ndarray,
    background: np.ndarray,
    noise: Noise,
    mosaic: bool,
    counts: bool,
) -> np.ndarray:
    """Of shape (COUNT, places). A dark sample is turned over to look like a bright one."""
    sigma = noise.at(background)
    values = plane.take(_oriented(plane, places, signs)) - background
    if mosaic:
        _match_colours(values, background, sigma, noise)
    values *= (signs / sigma).astype(values.dtype)
    values /= np.maximum(np.abs(values[_REACH, _REACH]) / _HIGHEST, 1)
    patch = np.clip(values, -10 * _HIGHEST, 10 * _HIGHEST, out=values).astype(
        np.float32, copy=False
    )

    def near(reach: int, down: int = 0, right: int = 0) -> np.ndarray:
        top, left, side = _REACH - reach + down, _REACH - reach + right, 2 * reach + 1
        return patch[top : top + side, left : left + side]

    laplacian = 4 * near(3) - near(3, -1) - near(3, 1) - near(3, 0, -1) - near(3, 0, 1)
    bulge = 4 * laplacian[1:-1, 1:-1] - laplacian[:-2, 1:-1] - laplacian[2:, 1:-1]
    bulge = (bulge - laplacian[1:-1, :-2] - laplacian[1:-1, 2:]) / 20
    mixed = patch[:-1:2] - patch[1::2]
    roughness = np.abs(mixed[:, :-1] - mixed[:, 1:]).reshape(-1, len(places))
    roughness = np.sort(np.ascontiguousarray(roughness.T), axis=1)[:, [7, 15, 23, 28]].T
    centre, ring = patch[_REACH, _REACH], near(1).reshape(9, -1)
    ridges = centre - np.maximum(ring[:4], ring[:4:-1])
    bends = centre - (ring[:4] + ring[:4:-1]) / 2
    parts = (
        _softened(near(3) / (np.abs(centre) + 4)),
        _softened(bulge / (np.abs(bulge[2, 2]) + 3)),
        np.arcsinh(near(2) / (_FAINT_WING * np.abs(centre) + 2)) / 2,
        _compressed(near(2)),
        _compressed(bulge),
        _compressed(np.concatenate([ridges, bends, roughness])),
        np.array([signs < 0, np.full(len(signs), counts)]),
    )
    return np.concatenate([part.reshape(-1, len(places)) for part in parts], dtype=np.float32)


def _oriented(plane: np.ndarray, places: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Each place's square, mirrored so that its higher neighbours lie right, and then below."""
    width = plane.shape[1]
    sides = plane.take(places + np.array([[-width], [width], [-1], [1]])) * signs.astype(float)
    up, down, left, right = sides
    way = (up > down) + 2 * (left > right) + 4 * (np.maximum(up, down) > np.maximum(left, right))
    offsets = np.moveaxis(_offsets(width), 0, -1).take(way, axis=-1)
    offsets += places
    return offsets


@lru_cache(8)
def _offsets(width: int) -> np.ndarray:
    steps = np.arange(-_REACH, _REACH + 1)
    mirrored = [y * width * steps[:, None] + x * steps for x in (1, -1) for y in (1, -1)]
    return np.array(mirrored + [square.T for square in mirrored])


def _match_colours(
    values: np.ndarray, background: np.ndarray, sigma: np.ndarray, noise: Noise
) -> None:
    """Bring the other colours to the centre's level and contrast, so that true detail is shared."""
    for y, x in ((0, 1), (1, 0), (1, 1)):
        colour = values[y::2, x::2]
        level = np.median(colour, axis=(0, 1))
        # The variance of photon noise grows as the signal does.
        gain = (sigma / noise.at(background + level)) ** 2
        colour -= level
        colour *= np.clip(gain, 1 / _MOST_GAIN, _MOST_GAIN)


def _softened(ratios: np.ndarray) -> np.ndarray:
    return 3 * ratios / (1 + np.abs(ratios))


def _compressed(sigmas: np.ndarray) -> np.ndarray:
    """Straight within the noise, and like a fourth root far beyond it."""
    root = np.sqrt(np.abs(sigmas) + 4)
    return sigmas / (root * np.sqrt(root))
