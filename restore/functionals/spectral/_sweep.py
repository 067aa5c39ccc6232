"""One pass over the windows: the product with the Hessian, and with it a round's new weights."""

from typing import Any

import numpy as np

from restore.functionals.spectral._colour import BASIS, to_principal_axes
from restore.functionals.spectral._grid import vectors
from restore.functionals.spectral._lanes import LANES, load, load_from, second, store, store_from
from restore.functionals.spectral._transform import SIDES, TAPERS, analyse, synthesise
from restore.functionals.spectral._weights import GAIN, GREY, JOINT, SCRATCH_ROWS, fix_weights
from solvers._runtime import helper, kernel

_TURNED, _PARAMETERS, _MEANS, _REST = 3, 6, 7, 8
"""Rows of the scratch, after the three for the channels' spectra."""
_SQUARED_TAPERS = np.array(
    [np.pad(side * TAPERS[side] ** 2, (0, max(SIDES) - side)) for side in SIDES], np.float32
)


def new_scratch() -> np.ndarray:
    return vectors(_REST + SCRATCH_ROWS, max(SIDES) * (max(SIDES) + 1))


def stored_vectors(channels: int) -> np.ndarray:
    """By size, how many vectors hold a batch's colour basis, if any, and its weights."""
    return np.array([BASIS * (channels > 1) + channels * (n // 2 + 1) ** 2 for n in SIDES])


@helper
def _get(spectrum: np.ndarray, at: tuple[int, int, int, int]) -> Any:
    """Twice the real and imaginary parts of a pair of a half spectrum."""
    a, b = load(spectrum, at[0]), load(spectrum, at[1])
    c, d = load(spectrum, at[2]), load(spectrum, at[3])
    return b + c, a - d, a + d, c - b


@helper
def _put(spectrum: np.ndarray, at: tuple[int, int, int, int], pair: Any) -> None:
    """The transpose of `_get`."""
    store(spectrum, at[0], pair[2] + pair[1])
    store(spectrum, at[3], pair[2] - pair[1])
    store(spectrum, at[1], pair[0] - pair[3])
    store(spectrum, at[2], pair[0] + pair[3])


@helper
def _weighed(pair: Any, packed: Any) -> Any:
    return pair[0] * packed, pair[1] * packed, pair[2] * second(packed), pair[3] * second(packed)


@helper
def _mixed(r: Any, g: Any, b: Any, of_r: Any, of_g: Any, of_b: Any) -> Any:
    return (
        r[0] * of_r + g[0] * of_g + b[0] * of_b,
        r[1] * of_r + g[1] * of_g + b[1] * of_b,
        r[2] * of_r + g[2] * of_g + b[2] * of_b,
        r[3] * of_r + g[3] * of_g + b[3] * of_b,
    )


@helper
def _weigh(spectra: np.ndarray, side: int, stored: np.ndarray) -> None:
    """Multiply each Fourier coefficient, in its window's principal axes, by twice its weight."""
    colour = len(spectra) > 1
    i = BASIS if colour else 0
    for k in range(side // 2 + 1):
        up, down = k * (side + 1), (-k & (side - 1)) * (side + 1)
        for right in range(side // 2 + 1):
            left = -right & (side - 1)
            at = up + right, down + right, up + left, down + left
            if colour:
                r, g, b = _get(spectra[0], at), _get(spectra[1], at), _get(spectra[2], at)
                u = _mixed(r, g, b, load(stored, 0), load(stored, 1), load(stored, 2))
                v = _mixed(r, g, b, load(stored, 3), load(stored, 4), load(stored, 5))
                w = _mixed(r, g, b, load(stored, 6), load(stored, 7), load(stored, 8))
                u, v = _weighed(u, load(stored, i)), _weighed(v, load(stored, i + 1))
                w = _weighed(w, load(stored, i + 2))
                for c in range(3):
                    back = _mixed(
                        u, v, w, load(stored, c), load(stored, c + 3), load(stored, c + 6)
                    )
                    _put(spectra[c], at, back)
            else:
                _put(spectra[0], at, _weighed(_get(spectra[0], at), load(stored, i)))
            i += len(spectra)


@helper
def _add_blocks(
    means: np.ndarray, basis: np.ndarray, size: int, starts: np.ndarray, blocks: np.ndarray
) -> None:
    """Add the windows' parts of the Hessian's block at each pixel, a lower triangle row by row."""
    side, taper, width = SIDES[size], _SQUARED_TAPERS[size], blocks.shape[2]
    i = j = 0
    for pair in range(len(blocks)):
        amount = load(means, 0)
        if len(blocks) > 1:
            amount = amount * load(basis, i) * load(basis, j)
            for axis in range(1, 3):
                amount += load(means, axis) * load(basis, 3 * axis + i) * load(basis, 3 * axis + j)
        store(means, 3, amount)
        plane = blocks[pair]
        for lane in range(LANES):
            for x in range(side // LANES):
                at, run = starts[lane] + x * LANES, load(taper, x) * means[3 * LANES + lane]
                for y in range(side):
                    store_from(plane, at, load_from(plane, at) + run * taper[y])
                    at += width
        i, j = (i + 1, 0) if j == i else (i, j + 1)


@kernel
def sweep(
    batches: tuple[int, int],
    scratch: np.ndarray,
    starts: np.ndarray,
    cells: np.ndarray,
    sizes: np.ndarray,
    offsets: np.ndarray,
    weights: np.ndarray,
    parameters: np.ndarray,
    blocks: np.ndarray,
    canvas: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add to `out` the gradient of Σ W |c|² at `canvas`, for a range of `Batches`.

    Unless `blocks` is empty, W is first taken from `canvas` by each cell's `parameters`, and the
    Hessian's blocks are added up.
    """
    channels = len(canvas)
    spectra, by_lane, means = scratch[:channels], scratch[_PARAMETERS], scratch[_MEANS]
    for batch in range(batches[0], batches[1]):
        size, stored = sizes[batch], weights[offsets[batch] * LANES :]
        side, corners = SIDES[size], starts[batch]
        for channel in range(channels):
            analyse(canvas[channel], corners, side, scratch[channel])
        if len(blocks):
            for lane in range(LANES):
                cell = cells[batch, lane]
                for index in range(JOINT + 1):
                    by_lane[index * LANES + lane] = parameters[size, max(cell, 0), index]
                if cell < 0:
                    by_lane[GAIN * LANES + lane] = 0
            axes, rest = spectra, stored
            if channels > 1:
                to_principal_axes(scratch, side, load(by_lane, JOINT), load(by_lane, GREY), stored)
                axes, rest = scratch[_TURNED:_PARAMETERS], stored[BASIS * LANES :]
            fix_weights(axes, size, by_lane, scratch[_REST:], rest, means)
            _add_blocks(means, stored, size, corners, blocks)
        _weigh(spectra, side, stored)
        for channel in range(channels):
            synthesise(out[channel], corners, side, scratch[channel])
