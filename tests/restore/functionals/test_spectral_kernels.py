"""The spectral kernels against the formulas of docs/spectral.md, in plain NumPy."""

from functools import partial

import numpy as np
import pytest

from restore.functionals.spectral._grid import CELL, SHIFTS, Grid, Runs, Windows
from restore.functionals.spectral._objective import SpectralObjective
from restore.functionals.spectral._schedules import TEXTURE, Parameters

SHIFT = (3, 10)
DENSITY = 0.6


def taper(side):
    line = np.sin(np.pi * (np.arange(side) + 0.5) / side) ** {8: 1.6, 32: 1.3}[side]
    return np.outer(line, line) / (line @ line)


def spectrum(window):
    shape = taper(window.shape[-1])
    mean = (window * shape**2).sum((1, 2), keepdims=True)
    return np.fft.fft2((window - mean) * shape)


def colour_basis(c, parameters):
    steps = np.abs(np.fft.fftfreq(c.shape[-1], 1 / c.shape[-1]))
    detail = np.minimum(steps[:, None] + steps, c.shape[-1] // 2)
    covariance = np.einsum("iyx,jyx,yx->ij", c, c.conj(), detail).real
    return np.linalg.eigh(covariance + parameters["grey"] * np.trace(covariance))[1].T


def log_weights(power, parameters, floor):
    """log2 W of one spectrum but for the window's overall factor, and its level."""
    side = len(power)
    steps = np.fft.fftfreq(side, 1 / side).astype(int)
    down, across = np.meshgrid(2 * steps / side, 2 * steps / side, indexing="ij")
    inner = np.maximum(abs(down), abs(across)) < 1
    level = np.log2(power + floor).mean()
    floor += 2**level * parameters["fraction"]
    yy, xx = ((power * axis**2).mean() + 1e-3 for axis in (down, across))
    xy = (power * down * across * inner).mean()
    off_axis = 2 * (xx * down**2 + yy * across**2 - 2 * xy * down * across * inner) / (xx + yy)
    off_axis /= down**2 + across**2 + 0.1 / side**2
    halves = steps // 2, -(-steps // 2)
    lower = np.mean([power[np.ix_(y, x)] for y in halves for x in halves], axis=0)
    tilt = np.sin(np.pi * down / 2) ** 2 + np.sin(np.pi * across / 2) ** 2
    weights = parameters["fundamental"] * (level - np.log2(power + floor))
    weights += parameters["octave"] * (level - np.log2(lower + floor))
    weights += parameters["direction"] * np.log2(off_axis + 0.03) + parameters["tilt"] * np.log2(
        tilt + 0.02
    )
    return weights, level


def weights_of(c, parameters, joint):
    powers = abs(c) ** 2
    common, common_level = log_weights(powers.sum(0), parameters, parameters["floor"])
    shared, floor = (
        joint * parameters["shared"],
        parameters["floor"] * (parameters["chroma"] if joint else 1),
    )
    for power in powers:
        this_axis, level = log_weights(power, parameters, floor)
        factor = (
            joint * parameters["balance"] * (level - common_level)
            - (level - 4) * parameters["level"]
            - 4
        )
        yield parameters["gain"] * 2 ** ((1 - shared) * this_axis + shared * common + factor)


def parameters_of(cells, joint):
    return TEXTURE.parameters(*(np.full(cells, value) for value in (DENSITY, 50, joint)), 2)


def plain_functional(grid, start, sought, joint, canvas):
    """Σ W |c(canvas)|² over the windows that hold a sought sample; W is taken from `start`."""
    total, top, left = 0, SHIFTS - SHIFT[0], SHIFTS - SHIFT[1]
    for side, values in zip((8, 32), parameters_of(1, joint)[:, 0], strict=True):
        parameters = dict(zip(Parameters._fields, values[:-1], strict=True))
        for y in range(top, top + grid.rows * CELL, side // 2):
            for x in range(left, left + grid.columns * CELL, side // 2):
                if not sought[:, y : y + side, x : x + side].any():
                    continue
                first, c = (spectrum(u[:, y : y + side, x : x + side]) for u in (start, canvas))
                if joint:
                    basis = colour_basis(first, parameters)
                    first, c = np.tensordot(basis, first, 1), np.tensordot(basis, c, 1)
                total += np.sum(list(weights_of(first, parameters, joint)) * abs(c) ** 2)
    return total


@pytest.fixture(
    params=[(1, 0, DENSITY), (3, 0, DENSITY), (3, 1, DENSITY), (3, 1, 0.003)],
    ids=["grey", "apart", "joint", "few"],
)
def case(request):
    channels, joint, density = request.param
    random = np.random.default_rng(0)
    y, x = np.mgrid[:25, :37]
    planes = 128 + 50 * np.sin(y / 2 + x / 3) + random.normal(0, 6, (channels, *y.shape))
    grid, mask = Grid(planes.shape), random.random(planes.shape) < density
    start = grid.embed(planes.astype(np.float32))
    free, sought = grid.embed(mask, outside=True), grid.embed(mask, outside=False)
    runs = Runs(free)
    objective = SpectralObjective(grid, runs, Windows(grid, sought))
    objective.fix_weights(
        start, runs.take(free), parameters_of(grid.rows * grid.columns, joint), SHIFT
    )

    def canvas_at(x):
        canvas = start.copy()
        runs.put(runs.take(start) + objective.step(x), canvas)
        return canvas

    plain = partial(plain_functional, grid, start, sought, joint)
    return objective, canvas_at, plain, free, runs.take(sought)


def test_value_slope_and_curvature(case):
    objective, canvas_at, plain, *_ = case
    x, d = np.random.default_rng(1).normal(0, 3, (2, objective.size)).astype(np.float32)
    behind, here, ahead = (plain(canvas_at(x + step * d)) for step in (-1, 0, 1))
    gradient, product = np.empty((2, x.size), np.float32)
    assert objective.evaluate(x, gradient) == pytest.approx(here, rel=0.01)
    assert gradient @ d == pytest.approx((ahead - behind) / 2, abs=0.002 * here)
    assert objective.curvature(d, product) == pytest.approx(ahead - 2 * here + behind, rel=0.01)


def test_the_preconditioner_evens_the_diagonal_and_moves_no_kept_sample(case):
    objective, canvas_at, _, free, sought = case
    moved, start = (canvas_at(np.full(objective.size, x, np.float32)) for x in (1, 0))
    assert np.array_equal(moved != start, free)
    # The variables are by run and then by channel.
    for place in np.flatnonzero(sought.swapaxes(0, 1))[::97]:
        unit = np.zeros(objective.size, np.float32)
        unit[place] = 1
        assert 0.5 < objective.curvature(unit, np.empty_like(unit)) / 2 < 1.5
