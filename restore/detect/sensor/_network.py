"""The pixel classifier's layers, run in a kernel.

A sample's outputs do not depend on the samples that it is run with, as they would in a library's
product of matrices, and a handful cost no more than their share.
"""

from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from solvers._runtime import kernel

# A tile's sums, for so many outputs of so many samples, fill twelve registers of 256 bits.
_OUTPUTS, _SAMPLES = 6, 16


def weights_file(mosaic: bool) -> str:
    """It holds a matrix for each layer: a row for each output, which ends in its bias."""
    return "mosaic.npz" if mosaic else "plain.npz"


def outputs_of(shown: np.ndarray, mosaic: bool) -> np.ndarray:
    """From (blocks, inputs, lanes) to (blocks, outputs, lanes), with spare outputs at the end."""
    layers, (blocks, _, lanes) = _layers(mosaic), shown.shape
    room = np.empty((2, max(map(len, layers)), lanes), np.float32)
    outputs = np.empty((blocks, len(layers[-1]), lanes), np.float32)
    _run(layers, shown, room, outputs)
    return outputs


@cache
def _layers(mosaic: bool) -> tuple[np.ndarray, ...]:
    with (
        files(__package__).joinpath(weights_file(mosaic)).open("rb") as file,
        np.load(file) as saved,
    ):
        return tuple(np.pad(each, ((0, -len(each) % _OUTPUTS), (0, 0))) for each in saved.values())


@kernel
def _run(
    layers: tuple[np.ndarray, ...], shown: np.ndarray, room: np.ndarray, outputs: np.ndarray
) -> None:
    for block in range(len(shown)):
        given = shown[block]
        for depth in range(len(layers)):
            weights, is_last = layers[depth], depth == len(layers) - 1
            out = outputs[block] if is_last else room[depth % 2]
            floor = np.float32(-np.inf if is_last else 0)
            for row in range(0, len(weights), _OUTPUTS):
                for lane in range(0, shown.shape[2], _SAMPLES):
                    _tile(weights, given, out, row, lane, floor)
            given = out


@intrinsic
def _tile(_: Any, weights: Any, given: Any, out: Any, row: Any, lane: Any, floor: Any) -> Any:
    """out[rows, lanes] = max(weights[rows, :-1] @ given[:, lanes] + weights[rows, -1:], floor)

    Numba's own loops would keep the sums in memory, at a third of the speed.
    """
    vector = ir.VectorType(ir.FloatType(), _SAMPLES)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        row, lane, floor = values[3:]
        arrays = [
            context.make_array(signature.args[n])(context, builder, values[n]) for n in range(3)
        ]
        weights, given, out = arrays

        def number(value: int) -> Any:
            return context.get_constant(types.intp, value)

        def place(array: Any, down: Any, right: Any) -> Any:
            width = builder.extract_value(array.shape, 1)
            return builder.gep(array.data, [builder.add(builder.mul(down, width), right)])

        def lanes(array: Any, down: Any) -> Any:
            return builder.bitcast(place(array, down, lane), vector.as_pointer())

        def spread(value: Any) -> Any:
            first = builder.insert_element(vector(None), value, ir.IntType(32)(0))
            return builder.shuffle_vector(
                first, first, ir.VectorType(ir.IntType(32), _SAMPLES)(None)
            )

        rows = [builder.add(row, number(n)) for n in range(_OUTPUTS)]
        inputs = builder.sub(builder.extract_value(weights.shape, 1), number(1))
        biases = (spread(builder.load(place(weights, each, inputs))) for each in rows)
        sums = [cgutils.alloca_once_value(builder, bias) for bias in biases]
        with cgutils.for_range(builder, inputs) as loop:
            samples = builder.load(lanes(given, loop.index), align=4)
            for each, total in zip(rows, sums, strict=True):
                weight = spread(builder.load(place(weights, each, loop.index)))
                product = builder.fmul(weight, samples, flags=["contract"])
                builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
        for each, total in zip(rows, sums, strict=True):
            result, least = builder.load(total), spread(floor)
            result = builder.select(builder.fcmp_ordered(">", result, least), result, least)
            builder.store(result, lanes(out, each), align=4)

    return types.void(weights, given, out, row, lane, floor), generate
