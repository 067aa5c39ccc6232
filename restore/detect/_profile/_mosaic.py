"""Whether a frame of one channel is a Bayer mosaic."""

import numpy as np

from restore.detect._common._sampling import Sites

# By how many more sites the second neighbour must be the more alike. Noise gives 0, pictures less.
_LEAD = 0.15
# In a night sky only the stars show colours. Of this fraction of the sites, the brightest, so many
# more must have the greens' diagonal on one side.
_BRIGHTEST, _DIAGONAL_LEAD, _FEWEST_BRIGHT = 0.05, 0.4, 200
# Dithering alternates too, but between few values.
_FEW_VALUES = 16


def is_mosaic(sites: Sites, squares: np.ndarray) -> bool:
    """Whether samples are more like their second neighbours than their first, or greens show.

    `squares` are the sites' measured ones of 3 by 3.
    """
    corner = squares[0, 0]
    if np.count_nonzero(np.diff(np.sort(corner))) < _FEW_VALUES:
        return False
    least = max(_LEAD, 4 / np.sqrt(len(corner)))
    return _has_green_diagonal(sites, squares) or all(
        np.sign(np.abs(corner - first) - np.abs(corner - second)).mean() > least
        for first, second in (squares[0, 1:], squares[1:, 0])
    )


def _has_green_diagonal(sites: Sites, measured: np.ndarray) -> bool:
    """The brighter diagonal changes from one column to the next, as that of a line does not."""
    squares = (measured if sites.measured is None else sites._replace(measured=None).squares(0, 3))[
        :2
    ]
    count = int(_BRIGHTEST * squares.shape[-1])
    if count < _FEWEST_BRIGHT:
        return False
    brightest = np.argpartition(squares.sum(axis=(0, 1)), -count)[-count:]
    upper, lower = squares[..., brightest]
    parity = np.array([1, -1, -1, 1])[sites.phases[brightest]]
    even, odd = (parity * np.sign(np.diff(upper - lower, axis=0))).mean(axis=1)
    return bool(even * odd < 0 and min(abs(even), abs(odd)) > _DIAGONAL_LEAD)
