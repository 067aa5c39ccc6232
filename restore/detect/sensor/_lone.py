"""Lone pixels: high above 5 by 5 samples that are smooth but for their noise."""

import numpy as np

from restore.detect._common._neighbours import Mirrored, flat_of, sides_of
from restore.detect.sensor._samples import SIGMA, Samples

# In σ: the least height, and how far the eight neighbours and the others lie off the surface.
_LEAST_HEIGHT, _NEAR, _FAR = 10.0, 3.0, 4.0
_REACH = 2
# So many stay in the processor's cache, and BLAS starts no threads for them.
_AT_ONCE = 512

_OFFSETS = np.indices((2 * _REACH + 1,) * 2).reshape(2, -1).T - _REACH
_CENTRE = len(_OFFSETS) // 2


def _off_surface() -> np.ndarray:
    """The matrix that gives how far each sample is off the surface of second order through all
    but the centre, as a part of its limit.
    """
    powers = [np.prod(_OFFSETS ** (i, j), axis=1) for i in range(3) for j in range(3 - i)]
    surfaces, distances = np.transpose(powers), np.abs(_OFFSETS).max(axis=1, keepdims=True)
    residuals = np.eye(len(_OFFSETS)) - surfaces @ np.linalg.pinv(surfaces * (distances > 0))
    return (residuals / np.array([_LEAST_HEIGHT, _NEAR, _FAR])[distances]).astype(np.float32)


_OFF_SURFACE = _off_surface()


def are_lone(plane: Mirrored, samples: Samples) -> np.ndarray:
    (height, width), places = sides_of(plane), samples.places
    rows, columns = np.divmod(places, width)
    found = (samples.heights > _LEAST_HEIGHT) & (np.minimum(rows, columns) >= _REACH)
    found &= (rows < height - _REACH) & (columns < width - _REACH)
    asked, steps = found.nonzero()[0], (_OFFSETS @ (width, 1))[:, None]
    real = np.promote_types(flat_of(plane).dtype, np.float32)
    for start in range(0, len(asked), _AT_ONCE):
        some = asked[start : start + _AT_ONCE]
        around = flat_of(plane).take(steps + places[some]) - samples.background[some].astype(real)
        off = np.abs(_OFF_SURFACE @ around)
        centres, off[_CENTRE] = off[_CENTRE].copy(), 0
        sigmas = samples.measures[some, SIGMA]
        found[some] = (off.max(axis=0) < sigmas) & (centres > sigmas)
    return found
