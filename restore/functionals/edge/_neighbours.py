"""The four neighbours of each entry in a list of samples or pixels, laid out in blocks."""

from typing import NamedTuple

import numpy as np

from solvers._runtime import kernel

# A block's neighbours stay in the fastest cache, and its sums keep their digits in float32.
BLOCK = 512
BLOCKS_WORTH_A_THREAD = 256
SIDES = 4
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
            np.empty((SIDES * places.size, 2), np.uintp),
            np.empty(blocks + 1, np.intp),
        )
        missing = np.zeros(0, bool) if absent is None else np.ravel(absent)
        _link(listed.reshape(-1), missing, places, *listed.shape[-2:], *found)
        return found


@kernel
def _link(
    listed: np.ndarray,
    absent: np.ndarray,
    places: np.ndarray,
    height: int,
    width: int,
    weights: np.ndarray,
    links: np.ndarray,
    first_links: np.ndarray,
) -> None:
    row, row_start, count, above, below = 0, 0, 0, 0, 0
    for number in range(places.size):
        place, block, lane = places[number], number // BLOCK, number % BLOCK
        if lane == 0:
            first_links[block] = count
        while place >= row_start + width:
            row, row_start = (row + 1 if row + 1 < height else 0), row_start + width
        steps = (-1, 1, -width, width)
        inside = (place > row_start, place + 1 < row_start + width, row > 0, row + 1 < height)
        for side in range(SIDES):
            other = place + steps[side]
            if not inside[side] or (absent.size and (absent[other] or absent[place])):
                continue
            weights[block, side, lane] = _TO_FIXED
            if listed[other]:
                source = number + steps[side] if side < 2 else above if side == 2 else below
                while places[source] < other:
                    source += 1
                above, below = (source if side == 2 else above), (source if side == 3 else below)
                weights[block, side, lane] = _TO_LISTED
                links[count, 0], links[count, 1] = side * BLOCK + lane, source
                count += 1
    first_links[len(weights)] = count
