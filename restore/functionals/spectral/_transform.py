"""The Hartley transform of a square of lanes, unrolled when it is compiled.

It is the Fourier transform's real twin, with cos + sin for a basis, and its own inverse but for a
factor. So one routine serves both ways and no complex number is needed.
"""

import math
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from restore.functionals.spectral._lanes import FUSED, LANES, address, constant

SIDES = (8, 32)
"""The sides of the windows."""


def _transformed(builder: Any, line: list[Any]) -> list[Any]:
    """Radix 2, by decimation in time."""
    if len(line) == 1:
        return line
    half = len(line) // 2
    even, odd = _transformed(builder, line[::2]), _transformed(builder, line[1::2])
    turned = list(odd)
    for k in range(1, half):
        if 2 * k != half:
            angle = math.pi * k / half
            cosine = builder.fmul(odd[k], constant(math.cos(angle)), flags=FUSED)
            sine = builder.fmul(odd[half - k], constant(math.sin(angle)), flags=FUSED)
            turned[k] = builder.fadd(cosine, sine, flags=FUSED)
    pairs = list(zip(even, turned, strict=True))
    return [join(*pair, flags=FUSED) for join in (builder.fadd, builder.fsub) for pair in pairs]


@intrinsic
def hartley(_: Any, array: Any, index: Any, side: Any) -> Any:
    """Transform, in place and unscaled, the rows and then the columns of the square at `index`.

    Its rows are side + 1 vectors apart, or a column would fall into one set of the cache.
    """

    def generate(context: Any, builder: Any, _: Any, args: Any) -> None:
        corner = address(context, builder, array, args[0], args[1], LANES)
        number = args[1].type
        for n in SIDES:
            with builder.if_then(builder.icmp_signed("==", args[2], number(n))):
                for between, within in ((n + 1, 1), (1, n + 1)):
                    with cgutils.for_range(builder, number(n)) as loop:
                        first = builder.gep(corner, [builder.mul(loop.index, number(between))])
                        slots = [builder.gep(first, [number(k * within)]) for k in range(n)]
                        line = [builder.load(slot, align=4) for slot in slots]
                        for slot, value in zip(slots, _transformed(builder, line), strict=True):
                            builder.store(value, slot, align=4)

    return types.void(array, types.intp, types.intp), generate
