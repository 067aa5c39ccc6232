"""Each window's own colour basis: the principal axes of its three channels."""

from typing import Any

import numpy as np

from restore.functionals.spectral._lanes import copysign, load, spread, sqrt, store
from solvers._runtime import helper

BASIS = 9
"""Vectors that hold a basis: its three axes, one after another."""
_SWEEPS = 3
"""Jacobi's method converges quadratically; a further sweep changes no picture."""
_LEAST_GAP = 1e-6
"""Keeps the angle defined where two axes are alike."""


@helper
def to_principal_axes(
    windows: np.ndarray, side: int, joint: Any, grey: Any, out: np.ndarray
) -> None:
    """Find the basis by Jacobi's rotations, which need no branch, and take three spectra into it.

    They are rows 0 to 2 of `windows`, and the results go to rows 3 to 5.
    `joint` is 0 in lanes that keep the channels as they are. `grey` leans the first axis towards
    (1, 1, 1), by that share of the energy.
    """
    red, green, blue = windows[0], windows[1], windows[2]
    rr = gg = bb = rg = gb = br = spread(0)
    for y in range(side):
        for x in range(side):
            at = y * (side + 1) + x
            r, g, b = load(red, at), load(green, at), load(blue, at)
            # Fine detail counts most: it is what has to be restored.
            detail = spread(min(min(y, side - y) + min(x, side - x), side // 2))
            rr, rg = rr + r * detail * r, rg + r * detail * g
            gg, gb = gg + g * detail * g, gb + g * detail * b
            bb, br = bb + b * detail * b, br + b * detail * r
    lean = (rr + gg + bb) * grey
    rr, gg, bb = rr + lean, gg + lean, bb + lean
    rg, gb, br = (rg + lean) * joint, (gb + lean) * joint, (br + lean) * joint
    for i in range(BASIS):
        store(out, i, i % 4 == 0)
    for step in range(3 * _SWEEPS):
        gap, cross = gg - rr, rg * 2
        tangent = cross / (gap + copysign(sqrt(gap * gap + cross * cross) + _LEAST_GAP, gap))
        cosine = 1 / sqrt(tangent * tangent + 1)
        sine = tangent * cosine
        # The names move on by one axis, so that the next step takes the next pair.
        rr, gg, bb = gg + tangent * rg, bb, rr - tangent * rg
        rg, gb, br = br * sine + gb * cosine, br * cosine - gb * sine, spread(0)
        p, q = step % 3 * 3, (step + 1) % 3 * 3
        for k in range(3):
            one, other = load(out, p + k), load(out, q + k)
            store(out, p + k, one * cosine - other * sine)
            store(out, q + k, one * sine + other * cosine)
    for axis in range(3):
        of_r, of_g, of_b = load(out, 3 * axis), load(out, 3 * axis + 1), load(out, 3 * axis + 2)
        turned = windows[3 + axis]
        for at in range(side * (side + 1)):
            store(turned, at, of_r * load(red, at) + of_g * load(green, at) + of_b * load(blue, at))
