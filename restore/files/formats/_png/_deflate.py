"""Deflate, set for speed: coding must not take longer than restoring."""

import zlib
from typing import Any

import numpy as np

_ROWS_SAMPLED = 16


def deflater_for(rows: np.ndarray) -> Any:
    """A zlib compressor for the differences between neighbours in `rows`.

    A photograph's differences have no long repeats, and looking only for runs is both faster and
    smaller. Text and drawings, which are mostly flat, come out several times smaller by searching.
    """
    sample = rows[:: max(1, len(rows) // _ROWS_SAMPLED)]
    flat = 2 * np.count_nonzero(sample[:, 1:] == sample[:, :-1]) >= sample.size
    return zlib.compressobj(1, memLevel=9, strategy=zlib.Z_DEFAULT_STRATEGY if flat else zlib.Z_RLE)
