"""Whether what is left in a picture is Gaussian-like noise."""

import numpy as np

from restore._arrays import Range
from restore.detect._profile._noise import sigma_of

# Of the value range. A good photograph's grain is less.
_WORTH_SAYING = 5 / 255
# Fewer squares give no σ, and more than these no better one.
_FEWEST_SQUARES, _ENOUGH_SQUARES = 80, 1024
# In texture, neighbours differ by less than this part of what second neighbours do.
_WHITE = 0.8
# A handful of values is dithering.
_HANDFUL = 8


def gaussian_sigma(windows: np.ndarray, trusted: np.ndarray, value_range: Range) -> float:
    """In the picture's units, or 0. Both arrays have the shape (5, 5, sites)."""
    near = _trusted_squares(windows, trusted, 1)
    if near.shape[1] < _FEWEST_SQUARES:
        return 0.0
    sigma = float(sigma_of(near))
    if sigma < _WORTH_SAYING * (value_range[1] - value_range[0]):
        return 0.0
    wide = _trusted_squares(windows, trusted, 2)
    is_white = wide.size > 0 and sigma > _WHITE * sigma_of(wide)
    return sigma if is_white and len(np.unique(near)) > _HANDFUL else 0.0


def _trusted_squares(windows: np.ndarray, trusted: np.ndarray, gap: int) -> np.ndarray:
    """The corners of some of them, as (4, squares)."""
    whole = np.zeros_like(trusted)
    rows = trusted[:-gap] & trusted[gap:]
    whole[:-gap, :-gap] = rows[:, :-gap] & rows[:, gap:]
    first = np.flatnonzero(whole)
    right = gap * windows.shape[2]
    down = right * windows.shape[1]
    corners = np.array([[0], [right], [down], [down + right]])
    return windows.take(first[:: len(first) // _ENOUGH_SQUARES + 1] + corners).astype(np.float64)
