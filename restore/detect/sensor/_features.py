"""The surroundings of a sample, as the numbers that the pixel classifier was trained on.

They are the same for any gain and offset, and for a picture that is turned or mirrored. Samples
come in blocks of `LANES`, which are the last axis, so that each step is a loop over vectors.
"""

import numpy as np

from restore.detect._common._neighbours import Mirrored, position_of, value_at
from restore.detect._common._ranks import ranked, sort_lanes, sorting_network
from restore.detect._profile._noise import sigma_at
from restore.detect.sensor._samples import BACKGROUND, HEIGHT, SIGMA, Channel, Samples
from solvers._runtime import helper, kernel

LANES = 32
REACH = 4
SIDE = 2 * REACH + 1
CENTRE = SIDE**2 // 2
# How much the colours of a mosaic may be scaled to match each other.
_MOST_GAIN = 3.0
# Of a peak: the least that optics put beside it. One set of features resolves wings this faint.
_FAINT_WING = 0.02
# In σ. Anything higher is as plain, and the network has seen nothing higher.
_HIGHEST = 1e4
# The squares of 2 by 2 whose roughness is measured, and the ranks among them that are shown.
_SQUARES, _RANKS = REACH * (SIDE - 1), (7, 15, 23, 28)
_SQUARE_PAIRS = sorting_network(_SQUARES)

# Where each group of features starts: the 7 by 7 and the bulges as parts of the centre, the wings,
# the 5 by 5 and the bulges in σ, the ridges, bends and roughness, and two flags.
_SHAPE, _BULGE_SHAPE, _WINGS, _HEIGHTS, _BULGES = 0, 49, 74, 99, 124
_RIDGES, _BENDS, _ROUGHNESS, _IS_DARK, _IS_COUNTED, COUNT = 149, 153, 157, 161, 162, 163

_f32 = np.float32


def patches_of(plane: Mirrored, samples: Samples, channel: Channel) -> np.ndarray:
    """Of shape (blocks, `SIDE`², `LANES`), in σ. A dark sample is turned over to look bright."""
    patches = np.empty((-(-len(samples.keys) // LANES), SIDE**2, LANES), np.float32)
    patches[-1:] = 0
    _gather(plane, samples.keys, samples.measures, patches)
    if channel.mosaic:
        room = np.empty(SIDE**2, np.float32)
        _match_colours(samples.keys, samples.measures, channel.noise[:2], room, patches)
    return patches


def features(patches: np.ndarray, samples: Samples, channel: Channel) -> np.ndarray:
    """Of shape (blocks, `COUNT`, `LANES`)."""
    shown = np.empty((len(patches), COUNT, LANES), np.float32)
    room = np.empty((SIDE**2, LANES), np.float32)
    _describe(patches, samples.keys, channel.one_count > 0, room, shown)
    return shown


@helper
def _unit(key: int, measures: np.ndarray) -> float:
    """The value that is 1 in a sample's patch."""
    return (2 * (key & 1) - 1) * measures[SIGMA] * max(abs(measures[HEIGHT]) / _HIGHEST, 1)


@kernel
def _gather(plane: Mirrored, keys: np.ndarray, measures: np.ndarray, patches: np.ndarray) -> None:
    """Each square is mirrored so that the centre's higher neighbours lie right, and then below."""
    for number, key in enumerate(keys):
        y, x = position_of(plane, key >> 1)
        background, scale = measures[number, BACKGROUND], 1 / _unit(key, measures[number])
        sign = 2 * (key & 1) - 1
        up, down = sign * value_at(plane, y - 1, x), sign * value_at(plane, y + 1, x)
        left, right = sign * value_at(plane, y, x - 1), sign * value_at(plane, y, x + 1)
        row_step, column_step = (1, SIDE) if max(up, down) > max(left, right) else (SIDE, 1)
        row_step, column_step = (
            row_step * (1 - 2 * (up > down)),
            column_step * (1 - 2 * (left > right)),
        )
        patch, lane = patches[number // LANES], np.uintp(number % LANES)
        for i in range(-REACH, REACH + 1):
            for j in range(-REACH, REACH + 1):
                height = (value_at(plane, y + i, x + j) - background) * scale
                cell = np.uintp(CENTRE + i * row_step + j * column_step)
                patch[cell, lane] = min(max(height, -10 * _HIGHEST), 10 * _HIGHEST)


@kernel
def _match_colours(
    keys: np.ndarray,
    measures: np.ndarray,
    noise: tuple[np.ndarray, np.ndarray],
    room: np.ndarray,
    patches: np.ndarray,
) -> None:
    """Bring the other colours to the centre's level and contrast, so that true detail is shared."""
    for number, key in enumerate(keys):
        patch, lane, own = patches[number // LANES], number % LANES, measures[number]
        for top, left in ((0, 1), (1, 0), (1, 1)):
            count = 0
            for i in range(top, SIDE, 2):
                for j in range(left, SIDE, 2):
                    room[count] = patch[i * SIDE + j, lane]
                    count += 1
            level = (ranked(room[:count], count // 2 - 1) + ranked(room[:count], count // 2)) / 2
            # The variance of photon noise grows as the signal does.
            gain = (own[SIGMA] / sigma_at(noise, own[BACKGROUND] + level * _unit(key, own))) ** 2
            gain = min(max(gain, 1 / _MOST_GAIN), _MOST_GAIN)
            for i in range(top, SIDE, 2):
                for j in range(left, SIDE, 2):
                    patch[i * SIDE + j, lane] = (patch[i * SIDE + j, lane] - level) * gain


@kernel
def _describe(
    patches: np.ndarray, keys: np.ndarray, is_counted: bool, room: np.ndarray, shown: np.ndarray
) -> None:
    for block in range(len(patches)):
        patch, out = patches[block], shown[block]
        centre = patch[CENTRE]
        for i in range(7):
            for j in range(7):
                cell = (i + 1) * SIDE + j + 1
                _laplacian(patch, cell, _f32(1), room[cell])
                _soften(patch[cell], centre, _f32(4), out[_SHAPE + 7 * i + j])
        for near in range(25):
            _laplacian(
                room, (near // 5 + 2) * SIDE + near % 5 + 2, _f32(1 / 20), out[_BULGES + near]
            )
        for near in range(25):
            _soften(out[_BULGES + near], out[_BULGES + 12], _f32(3), out[_BULGE_SHAPE + near])
            heights = patch[(near // 5 + 2) * SIDE + near % 5 + 2]
            for lane in range(LANES):
                ratio = heights[lane] / (_f32(_FAINT_WING) * abs(centre[lane]) + _f32(2))
                out[_HEIGHTS + near, lane] = heights[lane]
                out[_WINGS + near, lane] = _arcsinh(ratio) / _f32(2)
        for way, step in enumerate((SIDE + 1, SIDE, SIDE - 1, 1)):
            one, other = patch[CENTRE - step], patch[CENTRE + step]
            for lane in range(LANES):
                out[_RIDGES + way, lane] = centre[lane] - max(one[lane], other[lane])
                out[_BENDS + way, lane] = centre[lane] - (one[lane] + other[lane]) / _f32(2)
        for square in range(_SQUARES):
            cell = square // (SIDE - 1) * 2 * SIDE + square % (SIDE - 1)
            a, b, c, d = patch[cell], patch[cell + 1], patch[cell + SIDE], patch[cell + SIDE + 1]
            for lane in range(LANES):
                room[square, lane] = abs((a[lane] - c[lane]) - (b[lane] - d[lane]))
        sort_lanes(room, _SQUARE_PAIRS)
        for lane in range(LANES):
            for number, rank in enumerate(_RANKS):
                out[_ROUGHNESS + number, lane] = room[rank, lane]
            out[_IS_DARK, lane] = 1 - (keys[min(block * LANES + lane, len(keys) - 1)] & 1)
            out[_IS_COUNTED, lane] = is_counted
        for feature in range(_HEIGHTS, _IS_DARK):
            _compress(out[feature])


@helper
def _laplacian(patch: np.ndarray, cell: int, scale: float, out: np.ndarray) -> None:
    n, w, e, s = patch[cell - SIDE], patch[cell - 1], patch[cell + 1], patch[cell + SIDE]
    centre = patch[cell]
    for lane in range(len(out)):
        out[lane] = scale * (_f32(4) * centre[lane] - n[lane] - s[lane] - w[lane] - e[lane])


@helper
def _soften(values: np.ndarray, centre: np.ndarray, slack: float, out: np.ndarray) -> None:
    """3 r / (1 + |r|), of the ratio r to the centre's size plus the slack."""
    for lane in range(len(out)):
        out[lane] = _f32(3) * values[lane] / (abs(centre[lane]) + slack + abs(values[lane]))


@helper
def _compress(sigmas: np.ndarray) -> None:
    """Straight within the noise, and like a fourth root far beyond it."""
    for lane in range(len(sigmas)):
        root = np.sqrt(abs(sigmas[lane]) + _f32(4))
        sigmas[lane] /= root * np.sqrt(root)


@helper
def _arcsinh(x: float) -> float:
    """To five digits, by roots and a series, which vector instructions have and a logarithm not."""
    root = np.sqrt(np.sqrt(np.sqrt(abs(x) + np.sqrt(x * x + _f32(1)))))
    t = (root - _f32(1)) / (root + _f32(1))
    u = t * t
    series = _f32(1) + u * (_f32(1 / 3) + u * (_f32(1 / 5) + u * (_f32(1 / 7) + u * _f32(1 / 8))))
    return np.copysign(_f32(16) * t * series, x)
