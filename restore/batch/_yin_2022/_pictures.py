"""The protocol's noise, its border and its detection."""

import numpy as np

from solvers._runtime import kernel

SEED = 5489
"""With it, NumPy's legacy generator gives MATLAB's default stream."""
BORDERS = {0.3: 7, 0.5: 9, 0.7: 17, 0.9: 27}
"""K for each density: the border's width, and two more than the widest window's radius."""


def corrupted(clean: np.ndarray, density: float) -> np.ndarray:
    """MATLAB fills an array column by column."""
    draws = np.random.RandomState(SEED).random_sample(clean.shape[::-1]).T
    noisy = clean.copy()
    noisy[draws < density] = 255
    noisy[draws < density / 2] = 0
    return noisy


def bordered(noisy: np.ndarray, width: int) -> np.ndarray:
    """With `width` samples more on each side: copies of the edge, not mirror images.

    The program copies one line more below and to the right, which shifts those two copies.
    """

    def lines(count: int) -> np.ndarray:
        return np.r_[:width, :count, count - width - 1 : count - 1]

    return noisy[np.ix_(*map(lines, noisy.shape))]


def detected(extended: np.ndarray, width: int) -> np.ndarray:
    """The mask, of the picture's shape, from the picture with its border."""
    mask = np.empty([side - 2 * width for side in extended.shape], bool)
    _detect(np.ascontiguousarray(extended), width, mask)
    return mask


@kernel
def _detect(extended: np.ndarray, width: int, mask: np.ndarray) -> None:
    for row in range(mask.shape[0]):
        for column in range(mask.shape[1]):
            y, x = row + width, column + width
            least = greatest = own = extended[y, x]
            for radius in range(1, width - 1, 2):
                window = extended[y - radius : y + radius + 1, x - radius : x + radius + 1]
                side = window.shape[0]
                for i in range(side):
                    for j in range(side):
                        least, greatest = min(least, window[i, j]), max(greatest, window[i, j])
                lows = highs = 0
                for i in range(side):
                    for j in range(side):
                        lows += window[i, j] == least
                        highs += window[i, j] == greatest
                if 2 * max(lows, highs) < side * side:
                    break
            mask[row, column] = not least < own < greatest
