"""A frame's exact values, in small tiles: all if there is room, or else those around its spots."""

import math
from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from restore._review._packing import length_of, packed
from restore._review._rows import DIFFERS, Reader
from restore._review._spots import Spots, without_repeats
from restore.files import Header

SIDE = 16
# Tiles are packed in batches of about this size, until there is no more room.
_BATCH_BYTES = 48_000
# The page redraws more samples than this too slowly, however well they pack.
_MOST_SAMPLES = 4_200_000
# No more than this many times the room is read in the hope that it packs so well.
_BEST_PACKING = 4
# So many spots get a margin of so many pixels: first these, and with room to spare those.
_FIRST_MARGINS = ((20, 24), (200, 7), (None, 1))
_WIDER_MARGINS = ((None, 7), (200, 48), (20, 160))
# A wider spot is shown around its largest change only, so that it leaves room for the others.
# The rest of a thin one comes once each spot has its own tiles.
_WIDEST, _MOST_LINES = 128, 20


class _Tiles(NamedTuple):
    numbers: np.ndarray
    """Counted along the rows of tiles."""
    before: np.ndarray
    after: np.ndarray
    flags: np.ndarray

    def batches(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each with its number of tiles. Of "before", only the pixels that differ are kept."""
        count = max(_BATCH_BYTES // self.after[0].nbytes, 1)
        for start in range(0, len(self.numbers), count):
            numbers, before, after, flags = (each[start : start + count] for each in self)
            batch = {
                "numbers": packed(numbers.astype(np.uint32)),
                "after": packed(after.reshape(flags.size, -1), smooth=True),
                "flags": packed(flags.ravel()),
                "before": packed(before.reshape(flags.size, -1)[flags.ravel() & DIFFERS != 0]),
            }
            yield len(numbers), batch


def all_tiles(reader: Reader, room: int) -> list[dict[str, Any]] | None:
    """None if they take more than so many letters."""
    header = reader.view.header
    count = math.prod(_grid(header))
    if count * SIDE**2 * _channels(reader) > min(_MOST_SAMPLES, 2 * reader.samples):
        return None
    # In no order, the first batch tells how much room all will take.
    tiles = _read(reader, np.random.default_rng(0).permutation(count))
    batches, done, length = [], 0, 0
    for more, batch in tiles.batches():
        batches.append(batch)
        done, length = done + more, length + length_of(batch)
        if length > room or length / done > 1.1 * room / count:
            return None
    return batches


def tiles_around(reader: Reader, lists: list[Spots], room: int) -> list[dict[str, Any]]:
    """Those that fit in so many letters. The first spots of each list are served first."""
    if not lists:
        return []
    header = reader.view.header
    tile_bytes = SIDE**2 * _channels(reader) * np.dtype(header.dtype).itemsize
    most = max(_BEST_PACKING * room // tile_bytes, 1)
    wanted = _numbers_around(header, lists)[:most]
    batches = []
    for _, batch in _read(reader, wanted).batches():
        if (room := room - length_of(batch)) < 0:
            break
        batches.append(batch)
    return batches


def _numbers_around(header: Header, lists: list[Spots]) -> np.ndarray:
    """Of tiles, the most wanted first."""
    ranks = np.concatenate([np.arange(len(spots.area)) for spots in lists])
    spots = reduce(Spots.beside, lists).where(np.argsort(ranks, kind="stable"))
    peaks, grid = np.c_[spots.row, spots.column], np.array(_grid(header))
    starts = np.maximum(np.c_[spots.top, spots.left], peaks - _WIDEST // 2)
    ends = np.minimum(np.c_[spots.bottom, spots.right], peaks + _WIDEST // 2)
    is_thin = np.minimum(spots.bottom - spots.top, spots.right - spots.left) < SIDE
    thin = spots.where(np.flatnonzero(is_thin)[:_MOST_LINES])
    boxes = [
        *((starts[:count] - margin, ends[:count] + margin) for count, margin in _FIRST_MARGINS),
        (np.c_[thin.top, thin.left] - 1, np.c_[thin.bottom, thin.right] + 1),
        *((starts[:count] - margin, ends[:count] + margin) for count, margin in _WIDER_MARGINS),
    ]
    wanted = []
    for start, end in boxes:
        first = np.maximum(start, 0) // SIDE
        sides = np.minimum(end // SIDE + 1, grid) - first
        areas = sides.prod(axis=1)
        spot = np.repeat(np.arange(len(areas)), areas)
        down, across = np.divmod(
            np.arange(len(spot)) - (areas.cumsum() - areas)[spot], sides[spot, 1]
        )
        wanted.append((first[spot, 0] + down) * grid[1] + first[spot, 1] + across)
    return without_repeats(np.concatenate(wanted))


def _read(reader: Reader, numbers: np.ndarray) -> _Tiles:
    header, shape = reader.view.header, (len(numbers), SIDE, SIDE)
    before, after = (np.empty((*shape, _channels(reader)), header.dtype) for _ in range(2))
    tiles = _Tiles(numbers, before, after, np.empty(shape, np.uint8))
    down, across = np.divmod(numbers, _grid(header)[1])
    for span in reader.spans(SIDE):
        if (here := (down * SIDE >= span.start) & (down * SIDE < span.stop)).any():
            for target, array in zip(tiles[1:], reader.read(span)[1:], strict=True):
                target[here] = _as_tiles(array)[down[here] - span.start // SIDE, :, across[here]]
    return tiles


def _as_tiles(array: np.ndarray) -> np.ndarray:
    """(rows of tiles, rows, columns of tiles, columns, ...), with zeros beyond the edges."""
    height, width, *channels = array.shape
    if height % SIDE or width % SIDE:
        array = np.pad(array, [(0, -height % SIDE), (0, -width % SIDE), *[(0, 0)] * len(channels)])
    return array.reshape(len(array) // SIDE, SIDE, -1, SIDE, *channels)


def _grid(header: Header) -> tuple[int, int]:
    return -(-header.height // SIDE), -(-header.width // SIDE)


def _channels(reader: Reader) -> int:
    return reader.view.header.channels if reader.view.channel is None else 1
