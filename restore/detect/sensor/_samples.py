"""The samples that are looked at closely, and how high each stands."""

from typing import NamedTuple

import numpy as np

from restore.detect._common._neighbours import (
    BORDER,
    Mirrored,
    flat_of,
    position_of,
    sides_of,
    value_at,
)
from restore.detect._common._ranks import sort_lanes, sorting_network
from restore.detect._profile import Noise, Profile
from restore.detect._profile._noise import sigma_at
from restore.detect.sensor import _classes
from solvers._runtime import helper, kernel

VALUE, BACKGROUND, SIGMA, HEIGHT, SIGNIFICANCE = range(5)
"""The columns of `Samples.measures`."""

# The background is the median of so many samples along each side, two apart. They are sorted for
# so many candidates at once.
_SIDE, _LANES = 5, 32
_LATTICE_PAIRS = sorting_network(_SIDE**2)
# A line must show at most of the near distances, and of those beyond the length of a track.
_NEAR, _FAR = np.array([-4, -2, 2, 4]), np.array([-26, -21, -16, -11, 11, 16, 21, 26])
# It explains a sample if it has this part of its height, or half of that and all but so many σ.
_OF_LINE, _ABOVE_LINE = 0.6, 6.0
# A line is followed so far into the mirror image beyond a border, and then on its other side.
_MIRRORED = 6
# A defect's neighbour is looked at if it is this many σ off, in the same direction.
_RIM = 3.0
_RING = np.delete(np.indices((3, 3)).reshape(2, -1) - 1, 4, axis=1)


class Channel(NamedTuple):
    """What the classifier must know of the plane that it looks at."""

    noise: Noise
    mosaic: bool
    one_count: float
    """0 unless the plane holds low counts."""
    zero: float
    """The value of no count."""

    @classmethod
    def of(cls, profile: Profile, number: int) -> "Channel":
        if not profile.one_count:
            return cls(profile.noise[number], profile.is_mosaic, 0.0, 0.0)
        one_count, zero = profile.one_count[number], profile.extremes[0]
        return cls(profile.noise[number], profile.is_mosaic, one_count, zero)


class Samples(NamedTuple):
    """An entry for each sample that was measured."""

    keys: np.ndarray
    """Twice the flat index, plus 1 for a bright sample."""
    measures: np.ndarray
    likelihoods: np.ndarray
    """Of each of `_classes`, relative to the likeliest. All 0 but for a candidate."""
    joins: np.ndarray
    """Whether it is part of any defect that it touches."""

    @property
    def places(self) -> np.ndarray:
        return self.keys >> 1

    @property
    def signs(self) -> np.ndarray:
        return (self.keys & 1).astype(np.int8) * np.int8(2) - np.int8(1)

    @property
    def values(self) -> np.ndarray:
        return self.measures[:, VALUE]

    @property
    def background(self) -> np.ndarray:
        """The median of every second sample around: in a mosaic, those of its colour."""
        return self.measures[:, BACKGROUND]

    @property
    def heights(self) -> np.ndarray:
        """Above or below the background, in σ of the noise."""
        return self.measures[:, HEIGHT]

    @property
    def significance(self) -> np.ndarray:
        """The same, but less where the noise may be that of a few counts."""
        return self.measures[:, SIGNIFICANCE]

    def where(self, chosen: np.ndarray) -> "Samples":
        """By flags, or by numbers."""
        numbers = chosen.nonzero()[0] if chosen.dtype.kind == "b" else chosen
        return Samples(*[column.take(numbers, 0) for column in self])


def joined(parts: list[Samples]) -> Samples:
    return parts[0] if len(parts) == 1 else Samples(*map(np.concatenate, zip(*parts, strict=True)))


def measured(
    plane: Mirrored, keys: np.ndarray, channel: Channel, least: float | None = None
) -> Samples:
    """Not yet classified. With `least`, only those so significant that are no part of a line."""
    noise, _, one_count, zero = channel
    keys, measures = keys.astype(np.intp), np.empty((len(keys), SIGNIFICANCE + 1))
    # Counts vary from pixel to pixel, so that the nearest tell more than the background.
    nearest = _ring_medians(plane, keys >> 1) if one_count else np.empty(0)
    room = np.zeros((_SIDE**2, _LANES)), nearest
    counting = float(one_count or noise.quantum), bool(one_count), float(zero)
    limit = np.nan if least is None else float(least)
    count = _measure(plane, keys, noise[:2], counting, limit, room, measures)
    likelihoods = np.zeros((count, _classes.COUNT), np.float32)
    return Samples(keys[:count], measures[:count], likelihoods, np.zeros(count, np.bool_))


@kernel
def _measure(
    plane: Mirrored,
    keys: np.ndarray,
    noise: tuple[np.ndarray, np.ndarray],
    counting: tuple[float, bool, float],
    least: float,
    room: tuple[np.ndarray, np.ndarray],
    measures: np.ndarray,
) -> int:
    """Moves the keys that are kept to the front, and gives their number. NaN keeps all."""
    (lattices, nearest), (quantum, is_counted, zero) = room, counting
    count = 0
    for first in range(0, len(keys), _LANES):
        lanes = min(_LANES, len(keys) - first)
        for lane in range(lanes):
            y, x = position_of(plane, keys[first + lane] >> 1)
            for i in range(_SIDE):
                for j in range(_SIDE):
                    value = value_at(plane, y + 2 * i - _SIDE + 1, x + 2 * j - _SIDE + 1)
                    lattices[i * _SIDE + j, lane] = value
        sort_lanes(lattices, _LATTICE_PAIRS)
        for lane in range(lanes):
            key, background = keys[first + lane], lattices[_SIDE**2 // 2, lane]
            (y, x), sign = position_of(plane, key >> 1), 2 * (key & 1) - 1
            value, sigma = value_at(plane, y, x), sigma_at(noise, background)
            rise = sign * (value - background)
            if rise <= least * sigma:
                continue
            # Counting noise has a longer tail than σ tells. The root of a count has σ = 1/2.
            mean, added = (sigma / quantum) ** 2, rise / quantum
            if is_counted:
                level = max(background, nearest[first + lane])
                mean, added = max(level - zero, 0) / quantum, (value - level) / quantum
            significance = min(rise / sigma, 2 * (np.sqrt(mean + max(added, 0)) - np.sqrt(mean)))
            if np.isnan(least) or (
                significance > least and not _is_on_line(plane, y, x, sign, background, rise, sigma)
            ):
                keys[count], row = key, measures[count]
                row[VALUE], row[BACKGROUND], row[SIGMA] = value, background, sigma
                row[HEIGHT], row[SIGNIFICANCE] = rise / sigma, significance
                count += 1
    return count


def _ring_medians(plane: Mirrored, places: np.ndarray) -> np.ndarray:
    flat, rows, columns = flat_of(plane), *plane[1:3]
    y, x = np.array(np.divmod(places, sides_of(plane)[1]))[:, None] + (_RING[..., None] + BORDER)
    ring = np.sort(flat[rows[y] + columns[x]], axis=0)
    return ring[len(ring) // 2 - 1 : len(ring) // 2 + 1].mean(axis=0, dtype=np.float64)


@helper
def _is_on_line(
    plane: Mirrored, y: int, x: int, sign: int, background: float, rise: float, sigma: float
) -> bool:
    """Whether most of a sample's height is that of a line along its row or its column.

    The network cannot tell a spectrum from a track, since it sees too little of either.
    """
    least = min(max(rise - _ABOVE_LINE * sigma, rise * _OF_LINE / 2), rise * _OF_LINE)
    for down in range(2):
        position, length = (y if down else x), sides_of(plane)[1 - down]
        is_line = length > 2 * _FAR[-1]
        for distances in (_NEAR, _FAR):
            high = 0
            for distance in distances[: len(distances) * is_line]:
                step = (
                    distance
                    if -_MIRRORED <= position + distance < length + _MIRRORED
                    else -distance
                )
                value = value_at(plane, y + step * down, x + step * (1 - down))
                high += sign * (value - background) > least
            is_line = 2 * high > len(distances)
        if is_line:
            return True
    return False


class Rims:
    """Hands out the neighbours that are off as some defects are, and none of them twice."""

    def __init__(self, plane: Mirrored, channel: Channel, excluded: np.ndarray) -> None:
        self._plane, self._gap = plane, 1 + channel.mosaic
        self._seen = np.zeros(len(flat_of(plane)) // 4 + 1, np.uint8)
        _mark(self._seen, excluded)

    def around(self, defects: Samples) -> np.ndarray:
        """Their keys."""
        keys = np.empty(8 * len(defects.keys), np.intp)
        return keys[: _rims(self._plane, self._gap, *defects[:2], self._seen, keys)]


@kernel
def _mark(bits: np.ndarray, keys: np.ndarray) -> None:
    for key in keys:
        bits[key >> 3] |= 1 << (key & 7)


@kernel
def _rims(
    plane: Mirrored,
    gap: int,
    defects: np.ndarray,
    measures: np.ndarray,
    seen: np.ndarray,
    keys: np.ndarray,
) -> int:
    (height, width), count = sides_of(plane), 0
    for number, defect in enumerate(defects):
        (y, x), bright = position_of(plane, defect >> 1), defect & 1
        for row in range(y - gap, y + gap + 1, gap):
            for column in range(x - gap, x + gap + 1, gap):
                off = (2 * bright - 1) * (
                    value_at(plane, row, column) - measures[number, BACKGROUND]
                )
                key = 2 * (row * width + column) + bright
                if (
                    off > _RIM * measures[number, SIGMA]
                    and key != defect
                    and 0 <= row < height
                    and 0 <= column < width
                    and not seen[key >> 3] & 1 << (key & 7)
                ):
                    seen[key >> 3] |= 1 << (key & 7)
                    keys[count] = key
                    count += 1
    return count
