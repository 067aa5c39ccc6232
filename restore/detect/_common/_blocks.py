"""Cutting a tile into blocks that a network takes one at a time, in bounded memory."""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

GRID = 8
"""The networks halve a picture up to three times, so its sides must be multiples of this."""

BLOCK = 448
"""The largest side of what is computed at once, without its overlap."""

# A network can see 56 pixels, but what lies beyond these moves no sample by half a level.
_OVERLAP = 24


class Block(NamedTuple):
    """Each is rows and columns."""

    seen: tuple[slice, slice]
    interior: tuple[slice, slice]
    """The part that it answers for, in the picture."""
    inner: tuple[slice, slice]
    """The same part, within what is seen."""


def blocks(height: int, width: int) -> list[Block]:
    """Of nearly one size, on the network's grid."""
    pairs = product(_spans(height), _spans(width))
    return [Block(*zip(down, across, strict=True)) for down, across in pairs]


def _spans(length: int) -> Iterator[tuple[slice, slice, slice]]:
    count = -(-length // BLOCK)
    cuts = [length * part // count // GRID * GRID for part in range(count)]
    for start, stop in pairwise([*cuts, length]):
        first = max(start - _OVERLAP, 0)
        yield slice(first, stop + _OVERLAP), slice(start, stop), slice(start - first, stop - first)
