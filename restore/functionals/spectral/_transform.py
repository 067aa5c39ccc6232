"""From windows of a plane to their spectra and back, unrolled when it is compiled.

The transform is Hartley's: the Fourier transform's real twin, with cos + sin for a basis, and its
own inverse but for a factor. So one routine serves both ways and no complex number is needed.
Each lane holds another window. A spectrum's rows are side + 1 vectors apart, or a column would fall
into one set of the cache.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from restore.functionals.spectral._lanes import LANES, address, call, constant, transposed

SIDES = (8, 32)
"""Of the windows: the small follow edges, and the large resolve the waves of a texture."""
_TAPER_POWERS = (1.6, 1.3)
"""Of the sine window, by size. A higher power leaks less, and sees less of the rim. Tuned."""


def _taper(side: int, power: float) -> np.ndarray:
    taper = np.sin(np.pi * (np.arange(side) + 0.5) / side) ** power
    return taper / np.linalg.norm(taper)


TAPERS = {side: _taper(side, power) for side, power in zip(SIDES, _TAPER_POWERS, strict=True)}


class _Writer:
    """Writes the code for one size of window."""

    def __init__(self, context: Any, builder: Any, kinds: Any, args: Any, side: int) -> None:
        self._builder, self._side, self._taper = builder, side, TAPERS[side]
        self._number = number = args[2].type
        self._width = cgutils.unpack_tuple(
            builder, context.make_array(kinds[0])(context, builder, args[0]).shape
        )[1]
        starts = context.make_array(kinds[1])(context, builder, args[1]).data
        self._starts = [builder.load(builder.gep(starts, [number(i)])) for i in range(LANES)]
        self._in_plane = lambda at: address(context, builder, kinds[0], args[0], at, 1)
        self._window = address(context, builder, kinds[3], args[3], number(0), LANES)
        self._mean = cgutils.alloca_once_value(builder, constant(0))
        waves = np.fft.fft(self._taper)
        self._squares = self._table("squares", self._taper**2)
        self._waves = self._table("waves", waves.real - waves.imag)

    def analyse(self) -> None:
        builder, taper = self._builder, self._taper
        with cgutils.for_range(builder, self._number(self._side)) as loop:
            line = []
            for runs in self._runs(loop.index):
                line += transposed(builder, [builder.load(run, align=4) for run in runs])
            line = [self._times(value, t) for value, t in zip(line, taper, strict=True)]
            self._add_to_mean(line, taper, self._squares(loop.index))
            self._store(self._hartley(line), self._row(loop.index))
        # The transform is linear, so the mean can be taken off half way.
        with cgutils.for_range(builder, self._number(self._side)) as loop:
            slots = self._column(loop.index)
            mean = builder.fmul(builder.load(self._mean), self._waves(loop.index))
            line = [builder.fsub(value, mean) for value in self._load(slots)]
            line = [self._times(value, t) for value, t in zip(line, taper, strict=True)]
            self._store(self._hartley(line), slots)

    def synthesise(self) -> None:
        builder, taper = self._builder, self._taper
        with cgutils.for_range(builder, self._number(self._side)) as loop:
            slots = self._column(loop.index)
            line = self._hartley(self._load(slots))
            self._add_to_mean(line, taper, self._waves(loop.index))
            self._store([self._times(v, t) for v, t in zip(line, taper, strict=True)], slots)
        with cgutils.for_range(builder, self._number(self._side)) as loop:
            mean = builder.fmul(builder.load(self._mean), self._squares(loop.index))
            line = self._hartley(self._load(self._row(loop.index)))
            line = [
                self._times(self._plus(value, mean, -t), t)
                for value, t in zip(line, taper, strict=True)
            ]
            for block, runs in enumerate(self._runs(loop.index)):
                rows = transposed(builder, line[block * LANES : (block + 1) * LANES])
                for run, row in zip(runs, rows, strict=True):
                    builder.store(builder.fadd(builder.load(run, align=4), row), run, align=4)

    def _hartley(self, line: list[Any]) -> list[Any]:
        """Radix 2, decimated in time. With the cosine taken out, a turn is three fused steps."""
        if len(line) == 1:
            return line
        half = len(line) // 2
        even, odd = self._hartley(line[::2]), self._hartley(line[1::2])
        out = list(line)
        for k in range(half):
            if k in (0, half / 2):
                out[k] = self._builder.fadd(even[k], odd[k])
                out[k + half] = self._builder.fsub(even[k], odd[k])
            else:
                angle = math.pi * k / half
                turned = self._plus(odd[k], odd[half - k], math.tan(angle))
                out[k] = self._plus(even[k], turned, math.cos(angle))
                out[k + half] = self._plus(even[k], turned, -math.cos(angle))
        return out

    def _add_to_mean(self, line: list[Any], weights: np.ndarray, factor: Any) -> None:
        builder = self._builder
        # Several sums at once, so that none waits for its last step.
        sums = [self._times(line[i], weights[i]) for i in range(4)]
        for i in range(4, len(line)):
            sums[i % 4] = self._plus(sums[i % 4], line[i], weights[i])
        total = builder.fadd(builder.fadd(*sums[:2]), builder.fadd(*sums[2:]))
        builder.store(call(builder, "fmuladd", total, factor, builder.load(self._mean)), self._mean)

    def _times(self, value: Any, factor: float) -> Any:
        return self._builder.fmul(value, constant(factor), flags=("contract",))

    def _plus(self, value: Any, other: Any, factor: float) -> Any:
        return call(self._builder, "fmuladd", other, constant(factor), value)

    def _table(self, name: str, values: np.ndarray) -> Callable[[Any], Any]:
        builder, vectors = self._builder, [constant(value) for value in values]
        content = ir.Constant(ir.ArrayType(vectors[0].type, len(vectors)), vectors)
        table = cgutils.global_constant(builder, name, content)
        return lambda index: builder.load(builder.gep(table, [self._number(0), index]))

    def _runs(self, y: Any) -> list[list[Any]]:
        """Row y of the windows in the plane, in runs of LANES: by run, then by window."""
        builder = self._builder
        down = builder.mul(y, self._width)
        rows = [self._in_plane(builder.add(start, down)) for start in self._starts]
        blocks = map(self._number, range(self._side // LANES))
        return [[builder.gep(row, [block]) for row in rows] for block in blocks]

    def _row(self, y: Any) -> list[Any]:
        return self._slots(self._builder.mul(y, self._number(self._side + 1)), 1)

    def _column(self, x: Any) -> list[Any]:
        return self._slots(x, self._side + 1)

    def _slots(self, first: Any, step: int) -> list[Any]:
        corner = self._builder.gep(self._window, [first])
        return [self._builder.gep(corner, [self._number(k * step)]) for k in range(self._side)]

    def _load(self, slots: list[Any]) -> list[Any]:
        return [self._builder.load(slot, align=4) for slot in slots]

    def _store(self, line: list[Any], slots: list[Any]) -> None:
        for value, slot in zip(line, slots, strict=True):
            self._builder.store(value, slot, align=4)


def _for_each_side(write: Callable[[_Writer], None]) -> Any:
    def typed(_: Any, plane: Any, starts: Any, side: Any, window: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            for n in SIDES:
                with builder.if_then(builder.icmp_signed("==", args[2], args[2].type(n))):
                    write(_Writer(context, builder, signature.args, args, n))

        return types.void(plane, starts, types.intp, window), generate

    return intrinsic(typed)


analyse = _for_each_side(_Writer.analyse)
"""(plane, starts, side, window): of the windows that begin at `starts` in the flattened plane,
take off the weighted mean, taper, and transform into `window`."""
synthesise = _for_each_side(_Writer.synthesise)
"""The transpose of `analyse`, added to the plane. It spoils `window`."""
