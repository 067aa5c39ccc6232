"""A frame's spots: pixels that touch and were changed, or were suspected and left."""

from typing import Any, NamedTuple

import numpy as np

from restore._review._packing import length_of, packed
from restore._review._rows import LEFT, Reader, Rows

# Optics give even the sharpest star this part of its height in its neighbours; a hit has less.
STAR_LIKE = 0.08
# Log odds under which the detector counts as unsure: a chance of 99 %.
UNSURE = 4.6
# The background is taken three pixels from the peak, where a star that could pass for a spot ends.
_RING = np.array([(-3, 0), (3, 0), (0, -3), (0, 3), (-2, -2), (-2, 2), (2, -2), (2, 2)]).T
_NEIGHBOURS = np.array([(-1, 0), (1, 0), (0, -1), (0, 1)]).T
_TOUCHING = np.ones((3, 3), np.bool_)
_WHOLE_NUMBERS = ("top", "left", "bottom", "right", "area", "row", "column")


class Spots(NamedTuple):
    """An array for each property, with an element for each spot."""

    top: np.ndarray
    left: np.ndarray
    bottom: np.ndarray
    right: np.ndarray
    """With `bottom`, the last and not the one after it."""
    area: np.ndarray
    odds: np.ndarray
    """The highest log odds of a defect among its pixels; NaN if the detector gave none."""
    size: np.ndarray
    """Of its largest change or, if it was left, its height. The rest is of that pixel."""
    row: np.ndarray
    column: np.ndarray
    wings: np.ndarray
    """Its neighbours' part of a bright spot's height, in the direction in which that is least."""
    before: np.ndarray
    after: np.ndarray

    def where(self, chosen: np.ndarray | slice) -> "Spots":
        return Spots(*(column[chosen] for column in self))

    def beside(self, other: "Spots") -> "Spots":
        return Spots(*map(np.concatenate, zip(self, other, strict=True)))

    def merged(self, group: np.ndarray, count: int) -> "Spots":
        return self.where(_peaks(self.size, group, count))._replace(
            **_outlines(group, count, *self[:6])
        )


class SpotList:
    """Takes a frame's rows in order, and keeps the spots with this flag that come first."""

    def __init__(self, reader: Reader, flag: int, most: int) -> None:
        self._reader, self._flag, self._most = reader, flag, most
        self._ended: Spots | None = None
        self._open: tuple[Spots, np.ndarray] | None = None
        """Those that reach the last row so far, and for each column its spot's number or -1."""
        self.count = self.pixels = 0

    def add(self, rows: Rows) -> None:
        from scipy.ndimage import label

        mask = rows.flagged(self._flag)
        places = np.flatnonzero(mask)
        if not len(places) and self._open is None:
            return
        self.pixels += len(places)
        labels, count = label(mask, _TOUCHING)
        spots = self._spots_in(rows, places, labels.take(places) - 1, count)
        last = labels[-1] - 1
        if self._open is not None:
            spots, numbers = _joined(*self._open, spots, labels[0] - 1)
            last = np.r_[numbers, -1][last]
        is_open = np.zeros(len(spots.area), np.bool_)
        if rows.top + len(mask) < self._reader.view.header.height:
            is_open[last[last >= 0]] = True
        self._open = None
        if is_open.any():
            self._open = spots.where(is_open), np.where(last < 0, -1, is_open.cumsum()[last] - 1)
            spots = spots.where(~is_open)
        self.count += len(spots.area)
        spots = spots if self._ended is None else self._ended.beside(spots)
        first = _most_likely if self._flag == LEFT else _most_doubtful
        self._ended = spots.where(first(spots, self._most))

    def listed(self, room: int) -> tuple[Spots | None, dict[str, Any]]:
        """As many as fit in so many letters, and what the page is told."""
        spots, fields = self._ended, {"count": self.count, "pixels": self.pixels}
        if spots is None:
            return None, fields
        while True:
            columns = {
                name: packed(column.astype(np.int32) if name in _WHOLE_NUMBERS else column)
                for name, column in spots._asdict().items()
            }
            if (length := length_of(columns)) <= room or len(spots.area) == 1:
                return spots, fields | {"columns": columns}
            spots = spots.where(slice(max(int(0.95 * len(spots.area) * room / length), 1)))

    def _spots_in(self, rows: Rows, places: np.ndarray, member: np.ndarray, count: int) -> Spots:
        down, across = np.divmod(places, rows.flags.shape[1])
        if self._flag == LEFT:
            sizes = np.stack(
                [
                    _shapes(rows, down, across, np.full(len(places), channel))[0]
                    for channel in range(rows.before.shape[-1])
                ],
                axis=1,
            )
        else:
            sizes = rows.changes(places)
        size = np.maximum.reduce(list(sizes.T))
        peaks = _peaks(size, member, count)
        wings = _shapes(rows, down[peaks], across[peaks], sizes[peaks].argmax(axis=1))[1]
        down += rows.top
        odds = self._reader.odds(rows, places)
        outlines = _outlines(member, count, down, across, down, across, np.ones_like(down), odds)
        before, after = rows.at(places[peaks])
        return Spots(
            **outlines, size=size[peaks], row=down[peaks], column=across[peaks],
            wings=wings, before=before, after=after,
        )  # fmt: skip


def _outlines(group: np.ndarray, count: int, *parts: np.ndarray) -> dict[str, np.ndarray]:
    """The first six properties of spots, from those of their parts."""
    joins = np.minimum, np.minimum, np.maximum, np.maximum, np.add, np.fmax
    outlines = {}
    for name, join, values in zip(Spots._fields, joins, parts, strict=False):
        outlines[name] = joined = np.zeros(count, values.dtype)
        if join is not np.add:
            joined[group] = values
        join.at(joined, group, values)
    return outlines


def _peaks(sizes: np.ndarray, group: np.ndarray, count: int) -> np.ndarray:
    """Where each group's largest size is."""
    largest, peaks = np.zeros(count, sizes.dtype), np.zeros(count, int)
    np.maximum.at(largest, group, sizes)
    found = np.flatnonzero(sizes == largest[group])[::-1]
    peaks[group[found]] = found
    return peaks


def _joined(
    upper: Spots, above: np.ndarray, lower: Spots, below: np.ndarray
) -> tuple[Spots, np.ndarray]:
    """The spots of two bands, whose rows `above` and `below` meet; and the lower's new numbers."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    pairs = np.c_[[above, below], [above[1:], below[:-1]], [above[:-1], below[1:]]]
    one, other = pairs[:, (pairs >= 0).all(axis=0)]
    both, first = upper.beside(lower), len(upper.area)
    links = coo_array((np.ones(len(one)), (one, other + first)), (len(both.area),) * 2)
    count, group = connected_components(links, directed=False)
    return both.merged(group, count), group[first:]


def _shapes(
    rows: Rows, down: np.ndarray, across: np.ndarray, channel: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """How far these samples stood from their background, and their wings."""
    height, width, channels = rows.before.shape
    real = np.result_type(rows.before, np.float32)

    def around(array: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        y, x = (
            np.pad(np.arange(side), 3, "reflect").take(place + offset[:, None] + 3)
            for side, place, offset in zip((height, width), (down, across), offsets, strict=True)
        )
        return array.take((y * width + x) * channels + channel).astype(real)

    with np.errstate(all="ignore"):
        ring = np.sort(around(rows.after, _RING).T).T
        background, scatter = (ring[3] + ring[4]) / 2, ring[5] - ring[2]
        peak = rows.before[down, across, channel].astype(real) - background
        up, low, left, right = around(rows.before, _NEIGHBOURS)
        wings = (np.minimum(up + low, left + right) / 2 - background - scatter) / peak
        wings = np.where((peak > 0) & (wings > 0), np.minimum(wings, 1), 0)
    return np.nan_to_num(np.abs(peak)), wings.astype(np.float32)


def _most_doubtful(spots: Spots, most: int) -> np.ndarray:
    """By turns the widest, the most like a star and the least sure; then the largest changes."""
    extents = np.maximum(spots.bottom - spots.top, spots.right - spots.left) + 1.0
    doubtful = [
        _highest(extents + spots.area / (extents**2 + 1), extents > 1, most),
        _highest(spots.wings, spots.wings >= STAR_LIKE, most),
        _highest(-spots.odds, spots.odds < UNSURE, most),
    ]
    return in_turns(doubtful, then=_highest(spots.size, spots.area > 0, most))[:most]


def _most_likely(spots: Spots, most: int) -> np.ndarray:
    return np.lexsort((-spots.size, -spots.odds))[:most]


def _highest(keys: np.ndarray, among: np.ndarray, most: int) -> np.ndarray:
    found = np.flatnonzero(among)
    if len(found) > most:
        found = np.sort(found[np.argpartition(-keys[found], most)[:most]])
    return found[np.argsort(-keys[found], kind="stable")]


def in_turns(rankings: list[np.ndarray], then: np.ndarray) -> np.ndarray:
    """The first of each ranking, the second of each, and so on. Nothing comes twice."""
    ranks = np.concatenate([np.arange(len(ranking)) for ranking in rankings])
    return without_repeats(np.r_[np.concatenate(rankings)[np.argsort(ranks, kind="stable")], then])


def without_repeats(numbers: np.ndarray) -> np.ndarray:
    return numbers[np.sort(np.unique(numbers, return_index=True)[1])]
