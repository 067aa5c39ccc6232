"""The four neighbours of each entry in a list of samples or pixels, laid out in blocks."""

from typing import NamedTuple

import numpy as np

from solvers._runtime import kernel

# A block's neighbours stay in the fastest cache, and its sums keep their digits in float32.
BLOCK = 512
BLOCKS_WORTH_A_THREAD = 256
SIDES, _UP, _DOWN = 4, 2, 3
# An edge between two entries is met from both of its ends.
_TO_FIXED, _TO_LISTED = 2, 1


class Neighbours(NamedTuple):
    weights: np.ndarray
    """By block, side and lane: how often the edge counts. The sides are left, right, up, down."""
    links: np.ndarray
    """For each neighbour that is listed too: its slot within the block, and its entry."""
    first_links: np.ndarray
    """Where each block's links begin."""

    @classmethod
    def of(cls, listed: np.ndarray, places: np.ndarray, absent: np.ndarray | None) -> "Neighbours":
        """`places` are the flat indices of the mask `listed`, ascending."""
        blocks = -(-places.size // BLOCK)
        found = cls(
            np.zeros((blocks, SIDES, BLOCK), np.uint8),
            np.empty((SIDES * places.size + 1, 2), np.uintp),
            np.empty(blocks + 1, np.intp),
        )
        missing = np.zeros(0, bool) if absent is None else np.ravel(absent)
        ends = np.empty((2, places.size + 1), np.intp)
        _link(listed.reshape(-1), missing, places, *listed.shape[-2:], ends, *found)
        return found


@kernel
def _link(
    listed: np.ndarray,
    absent: np.ndarray,
    places: np.ndarray,
    height: int,
    width: int,
    ends: np.ndarray,
    weights: np.ndarray,
    links: np.ndarray,
    first_links: np.ndarray,
) -> None:
    """Lists grow by writing always and counting only what belongs: a branch would often miss.

    `ends` takes the upper and the lower end of each upright edge between two entries. Both come
    in the same order, so no search is needed.
    """
    row, row_start, uppers, lowers = 0, 0, 0, 0
    steps = (-1, 1, -width, width)
    for number in range(places.size):
        place, block, lane = places[number], number // BLOCK, number % BLOCK
        while place >= row_start + width:
            row, row_start = (row + 1 if row + 1 < height else 0), row_start + width
        inside = (place > row_start, place + 1 < row_start + width, row > 0, row + 1 < height)
        for side in range(SIDES):
            other = np.uintp(place + steps[side])
            if inside[side] and not (absent.size and (absent[other] or absent[place])):
                weights[block, side, lane] = _TO_FIXED - listed[other] * (_TO_FIXED - _TO_LISTED)
        ends[0, np.uintp(uppers)] = ends[1, np.uintp(lowers)] = number
        uppers += weights[block, _DOWN, lane] == _TO_LISTED
        lowers += weights[block, _UP, lane] == _TO_LISTED
    count, uppers, lowers = 0, 0, 0
    for number in range(places.size):
        block, lane = number // BLOCK, number % BLOCK
        if lane == 0:
            first_links[block] = count
        sources = (number - 1, number + 1, ends[0, np.uintp(uppers)], ends[1, np.uintp(lowers)])
        for side in range(SIDES):
            links[np.uintp(count), 0], links[np.uintp(count), 1] = (
                side * BLOCK + lane,
                sources[side],
            )
            count += weights[block, side, lane] == _TO_LISTED
        uppers += weights[block, _UP, lane] == _TO_LISTED
        lowers += weights[block, _DOWN, lane] == _TO_LISTED
    first_links[len(weights)] = count
