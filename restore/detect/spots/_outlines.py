"""Spots of any shape up to a given width, such as dust, found by their outline."""

from typing import NamedTuple

import numpy as np

from restore.detect._common._neighbours import Mirrored, mirrored, position_of, sides_of, value_at
from restore.detect._common._ranks import ranked
from restore.detect._profile import Noise
from restore.detect._profile._noise import sigma_at
from restore.detect.spots._summits import BRIGHT, DARK, reaches_for, summits
from solvers._runtime import helper, kernel, parallel_for, thread_count

# Of a spot's height: where its outline is drawn. The higher one frees a spot that touches an edge.
_OUTLINES = (0.5, 0.75)
# A spot tops its ring by this many times the ring's roughness, and by this fraction of its range.
_OVER_ROUGHNESS, _OVER_RANGE = 6.0, 0.5
# A soft rim belongs to the spot where it is this many σ above the ring.
_RIM = 2.5
# A spot of more samples is outlined from its highest summit alone, and not from each in its noise.
_SMALL = 32
# The layers around a summit, from the inside.
_CORE, _RIMMED, _RING, _OUTER = 1, 2, 3, 4
# In pixels. What is longer is a line of the scene.
_LONGEST_CHAIN = 9
_ROWS_IN_BAND = 128


class Wanted(NamedTuple):
    signs: tuple[int, ...]
    """1 for bright spots, and -1 for dark ones."""
    threshold: float
    """The least height, in σ."""
    size: int
    """The greatest width at half height."""
    amid_anything: bool
    """Whether a spot goes also where it does not stand clear of what is around it."""


def find_spots(plane: np.ndarray, noise: Noise, wanted: Wanted) -> tuple[np.ndarray, np.ndarray]:
    """The places of the spots' samples, and their signs. A place may come more than once."""
    signs, threshold, size, amid_anything = wanted
    # Dense spots touch by chance, in chains.
    longest = max(size, min(size**2, _LONGEST_CHAIN)) if amid_anything else size
    limits = threshold, size, longest, amid_anything
    seen, reaches = mirrored(plane), reaches_for(size)
    kinds = BRIGHT * (1 in signs) | DARK * (-1 in signs)
    least, side = threshold * float(noise.sigmas.min()), 2 * (longest + _OUTER) + 1
    found: dict[int, list[np.ndarray]] = {}

    def search(first: int, last: int) -> None:
        layers, cells = np.zeros((side, side), np.uint8), np.empty((side**2, 2), np.intp)
        room = layers, cells, np.empty((side, side)), np.empty(side**2)
        keys = np.empty(max(4 * side**2, 1 << 14), np.intp)
        for top in starts[first:last]:
            rows, found[top] = range(top, min(top + _ROWS_IN_BAND, len(plane))), []
            tops = summits(seen, rows, reaches, least, kinds)
            while len(tops):
                done, count = _outline(seen, tops, reaches, noise[:2], limits, room, keys)
                found[top].append(keys[:count].copy())
                tops = tops[done:]

    # The work follows the detail, so each thread takes bands from all over the plane.
    period = thread_count() * _ROWS_IN_BAND
    starts = sorted(range(0, len(plane), _ROWS_IN_BAND), key=lambda top: top % period)
    parallel_for(search, len(starts), least=max((1 << 11) // plane.shape[1], 1))
    keys = np.concatenate([np.zeros(0, np.intp), *(k for n in sorted(found) for k in found[n])])
    return keys >> 1, (2 * (keys & 1) - 1).astype(np.int8)


@kernel
def _outline(
    plane: Mirrored,
    tops: np.ndarray,
    reaches: np.ndarray,
    noise: tuple[np.ndarray, np.ndarray],
    limits: tuple[float, int, int, bool],
    room: tuple[np.ndarray, ...],
    keys: np.ndarray,
) -> tuple[int, int]:
    """List the spots' samples until `keys` may be full. Gives how many summits and samples."""
    (layers, cells, values, _), (threshold, size, longest, amid_anything) = room, limits
    (height, width), middle, count = sides_of(plane), len(layers) // 2, 0
    for number in range(len(tops)):
        if count + layers.size > len(keys):
            return number, count
        bright = tops[number] & 1
        sign, (y, x) = 2 * bright - 1, position_of(plane, tops[number] >> 1)
        peak, tried, before = sign * value_at(plane, y, x), -np.inf, count
        for reach in reaches:
            ground = _ground(plane, y, x, sign, reach)
            if peak - ground <= threshold * sigma_at(noise, sign * ground):
                continue
            for outline in _OUTLINES:
                level = ground + outline * (peak - ground)
                if level <= tried:
                    continue
                tried = level
                core, fits = _flood(plane, y - middle, x - middle, sign, level, longest, room)
                fits = fits and core <= size**2
                listed, rimmed, rim = core, core, np.inf
                if fits and amid_anything:
                    rim = level
                elif fits:
                    rimmed = _grow(plane, y - middle, x - middle, sign, 0, core, _RIMMED, room)
                    ring = _grow(plane, y - middle, x - middle, sign, core, rimmed, _RING, room)
                    listed = _grow(plane, y - middle, x - middle, sign, rimmed, ring, _OUTER, room)
                    rim = _rim_level(peak, sign, noise, threshold, rimmed, ring, listed, room)
                for cell in range(listed):
                    i, j = cells[cell, 0], cells[cell, 1]
                    layers[i, j] = 0
                    if rim < np.inf and (cell < core or (cell < rimmed and values[i, j] > rim)):
                        row, column = y + i - middle, x + j - middle
                        if 0 <= row < height and 0 <= column < width:
                            keys[count] = 2 * (row * width + column) + bright
                            count += 1
                if fits:
                    break
            if count > before:
                break
    return len(tops), count


@helper
def _ground(plane: Mirrored, y: int, x: int, sign: int, reach: int) -> float:
    """The level to which the plane falls on all four sides."""
    ground = -np.inf
    for down, right in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        lowest = np.inf
        for third in range(1, 4):
            step = (third * reach + 2) // 3
            lowest = min(lowest, sign * value_at(plane, y + step * down, x + step * right))
        ground = max(ground, lowest)
    return ground


@helper
def _flood(
    plane: Mirrored,
    top: int,
    left: int,
    sign: int,
    level: float,
    size: int,
    room: tuple[np.ndarray, ...],
) -> tuple[int, bool]:
    """List what is above the level and joined to the middle. Gives how many, and if it fits."""
    layers, cells, _, _ = room
    up = down = west = east = middle = len(layers) // 2
    peak = highest = sign * value_at(plane, top + middle, left + middle)
    layers[middle, middle], cells[0, 0], cells[0, 1] = _CORE, middle, middle
    # Most floods run over, which a walk along the middle row shows far sooner.
    run = 1
    for way in (-1, 1):
        step = way
        while run <= size and sign * value_at(plane, top + middle, left + middle + step) >= level:
            run, step = run + 1, step + way
    done, count = 0, 1
    while done < count:
        if max(down - up + 1, east - west + 1, run) > size or (count > _SMALL and highest > peak):
            return count, False
        for i in range(cells[done, 0] - 1, cells[done, 0] + 2):
            for j in range(cells[done, 1] - 1, cells[done, 1] + 2):
                value = sign * value_at(plane, top + i, left + j)
                if value >= level and not layers[i, j]:
                    layers[i, j], cells[count, 0], cells[count, 1] = _CORE, i, j
                    up, down, west, east = min(up, i), max(down, i), min(west, j), max(east, j)
                    highest, count = max(highest, value), count + 1
        done += 1
    return count, True


@helper
def _grow(
    plane: Mirrored,
    top: int,
    left: int,
    sign: int,
    first: int,
    count: int,
    layer: int,
    room: tuple[np.ndarray, ...],
) -> int:
    """List the layer around the cells from `first` on, and give the new number of cells."""
    layers, cells, values, _ = room
    for cell in range(first, count):
        y, x = cells[cell, 0], cells[cell, 1]
        for down in range(-1, 2):
            for right in range(-1, 2):
                i, j = np.uintp(y + down), np.uintp(x + right)
                if not layers[i, j]:
                    layers[i, j], cells[count, 0], cells[count, 1] = layer, i, j
                    values[i, j] = sign * value_at(plane, top + y + down, left + x + right)
                    count += 1
    return count


@helper
def _rim_level(
    peak: float,
    sign: int,
    noise: tuple[np.ndarray, np.ndarray],
    threshold: float,
    rimmed: int,
    ring: int,
    listed: int,
    room: tuple[np.ndarray, ...],
) -> float:
    """Above which the rim belongs to the spot. Infinite unless that stands clear of its ring."""
    layers, cells, values, spare = room
    around = spare[: ring - rimmed]
    for cell in range(rimmed, ring):
        around[cell - rimmed] = values[cells[cell, 0], cells[cell, 1]]
    middle = ranked(around, len(around) // 2)
    sigma = sigma_at(noise, sign * middle)
    if peak - middle <= threshold * sigma:
        return np.inf
    low, high = ranked(around, len(around) // 10), ranked(around, 9 * len(around) // 10)
    if peak - high <= _OVER_RANGE * (high - low):
        return np.inf
    # The roughness is half the median of the steps.
    most = 2 * ((peak - high) / min(threshold, _OVER_ROUGHNESS) + sigma / 2)
    calm = 0
    for cell in range(rimmed, listed):
        i, j = cells[cell, 0], cells[cell, 1]
        if layers[i - 1, j] >= _RING and layers[i, j - 1] >= _RING:
            steps = abs(values[i, j] - values[i - 1, j]) + abs(values[i, j] - values[i, j - 1])
            calm += 1 if steps < most else -1
    return middle + _RIM * sigma if calm > 0 else np.inf
