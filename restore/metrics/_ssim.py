"""Structural similarity as a kernel. scikit-image's takes longer than restoring the picture."""

import numpy as np

from solvers._runtime import kernel


def similarity_sum(one: np.ndarray, other: np.ndarray, side: int, peak: float) -> float:
    """Over all square windows that fit in two planes, with the constants of Wang et al. (2004)."""
    one, other = (np.divide(plane, peak, dtype=np.float64, order="C") for plane in (one, other))
    columns, windows = np.empty((2, 4, one.shape[1]))
    totals = np.zeros(one.shape[1] - side + 1)
    _add_rows(one, other, side, columns, windows, totals)
    return float(totals.sum())


@kernel
def _add_rows(
    one: np.ndarray,
    other: np.ndarray,
    side: int,
    columns: np.ndarray,
    windows: np.ndarray,
    totals: np.ndarray,
) -> None:
    """`columns` and `windows` hold sums of x, y, x² + y² and (x − y)².

    Each factor is taken as 1 less its shortfall, so that equal pictures score exactly 1.
    """
    area = side * side
    unbiased = area / max(area - 1, 1)
    for top in range(len(one) - side + 1):
        for part in range(4):
            for j in range(columns.shape[1]):
                columns[part, j] = windows[part, j] = 0
        for row in range(top, top + side):
            x, y = one[row], other[row]
            xs, ys, squares, gaps = columns[0], columns[1], columns[2], columns[3]
            for j in range(len(x)):
                xs[j] += x[j]
                ys[j] += y[j]
            for j in range(len(x)):
                squares[j] += x[j] * x[j] + y[j] * y[j]
                gaps[j] += (x[j] - y[j]) * (x[j] - y[j])
        for part in range(4):
            for offset in range(side):
                sums, source = windows[part], columns[part, offset:]
                for j in range(len(totals)):
                    sums[j] += source[j]
        xs, ys, squares, gaps = windows[0], windows[1], windows[2], windows[3]
        fraction = 1 / area
        for j in range(len(totals)):
            mean_x, mean_y = xs[j] * fraction, ys[j] * fraction
            gap, size = (xs[j] - ys[j]) * fraction, mean_x * mean_x + mean_y * mean_y
            brightness = 1 - gap * gap / (size + 0.01**2)
            variances = unbiased * (squares[j] * fraction - size)
            structure = 1 - unbiased * (gaps[j] * fraction - gap * gap) / (variances + 0.03**2)
            totals[j] += brightness * structure
