"""Telling a mask from a picture that was given in its place."""

import numpy as np

_SAMPLED = 100_000
# A mask of flags or classes may have so many values.
_FEW_VALUES = 8
# A picture has tones between 0 and its highest in the first fraction of its samples, or well
# between them in the second. A mask's soft edges, and JPEG's ripples, fill less.
_TONED, _MID_TONED = 0.75, 0.25


def looks_grey(array: np.ndarray) -> bool:
    if array.dtype.kind not in "uif" or not array.size:
        return False
    values = array.flat[:: array.size // _SAMPLED | 1]
    values = np.abs(values[np.isfinite(values)], dtype=np.float64)
    if len(np.unique(values)) <= _FEW_VALUES:
        return False
    tones = values / values.max()
    is_toned = np.mean((tones > 0) & (tones < 1)) > _TONED
    return bool(is_toned or np.mean(np.abs(tones - 0.5) < 0.4) > _MID_TONED)
