"""A frame's exact values, in small tiles: all if there is room, or else those around its spots."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from restore._review._packing import length_of, packed
from restore._review._rows import DIFFERS, Reader
from restore._review._spots import Spots
from restore.files import Header

SIDE = 16
# Tiles are packed in batches of about this size, until there is no more room.
_BATCH_BYTES = 48_000
# The page redraws more samples than this too slowly, however well they pack.
_MOST_SAMPLES = 4_200_000
# No more than this many times the room is read in the hope that it packs so well.
_BEST_PACKING = 4
# So many spots get a margin of so many pixels; then more get less, and then more again.
_MARGINS = ((20, 24), (None, 4), (None, 12), (200, 48), (20, 160))
# A wider spot is shown around its largest change only, so that it leaves room for the others.
_WIDEST = 128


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
    header = reader.view.header
    tile_bytes = SIDE**2 * _channels(reader) * np.dtype(header.dtype).itemsize
    most = max(_BEST_PACKING * room // tile_bytes, 1)
    wanted: dict[int, None] = {}
    for number in _numbers_around(header, lists):
        wanted[number] = None
        if len(wanted) == most:
            break
    batches = []
    for _, batch in _read(reader, np.fromiter(wanted, int)).batches() if wanted else ():
        if (room := room - length_of(batch)) < 0:
            break
        batches.append(batch)
    return batches


def _numbers_around(header: Header, lists: list[Spots]) -> Iterator[int]:
    down, across = _grid(header)
    by_turns = itertools.chain.from_iterable(itertools.zip_longest(*map(_boxes, lists)))
    boxes = list(filter(None, by_turns))
    for count, margin in _MARGINS:
        for top, left, bottom, right in boxes[:count]:
            columns = range(
                max(left - margin, 0) // SIDE, min((right + margin) // SIDE + 1, across)
            )
            for row in range(
                max(top - margin, 0) // SIDE, min((bottom + margin) // SIDE + 1, down)
            ):
                yield from (row * across + column for column in columns)


def _boxes(spots: Spots) -> list[list[int]]:
    peaks = np.c_[spots.row, spots.column]
    starts = np.maximum(np.c_[spots.top, spots.left], peaks - _WIDEST // 2)
    ends = np.minimum(np.c_[spots.bottom, spots.right], peaks + _WIDEST // 2)
    return np.c_[starts, ends].tolist()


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
