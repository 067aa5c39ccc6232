import numpy as np
import pytest
from hypothesis import given, strategies as st

from restore import denoise
from restore.functionals.edge import _functional
from restore.functionals.edge._listed import ListedObjective
from restore.functionals.edge._objective import EdgeObjective
from restore.functionals.edge._potentials import potential_for

POTENTIALS = {
    "sqrt": lambda t: np.sqrt(t**2 + 49),
    "huber": lambda t: np.where(abs(t) <= 7, t**2 / 14, abs(t) - 3.5),
    "logcosh": lambda t: 7 * np.log(np.cosh(t / 7)),
    "power:p=1.5": lambda t: abs(t) ** 1.5,
}


def plain_functional(u, mask, phi):
    """As published: over the detected samples, a kept neighbour counts twice."""
    total = 0.0
    for channel, row, column in np.argwhere(mask):
        for i, j in (row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1):
            if 0 <= i < u.shape[1] and 0 <= j < u.shape[2]:
                total += (2 - mask[channel, i, j]) * phi(u[channel, row, column] - u[channel, i, j])
    return total


@given(
    shape=st.tuples(st.integers(1, 2), st.integers(1, 5), st.sampled_from([1, 2, 7, 37])),
    potential=st.sampled_from(list(POTENTIALS)),
    seed=st.integers(0, 99),
)
def test_the_kernel_agrees_with_the_definition(shape, potential, seed):
    dtype = np.float32
    random = np.random.default_rng(seed)
    mask = random.random(shape) < 0.6
    x, d = (
        random.uniform(100, 130, shape).astype(dtype),
        (random.normal(size=shape) * mask).astype(dtype),
    )
    gradient = np.empty(x.size, dtype)
    value, slope = EdgeObjective(mask, potential, 49).probe(x.ravel(), d.ravel(), 2.0, gradient)

    def along(direction):
        u, phi = x + 2.0 * d.astype(float), POTENTIALS[potential]
        ahead, behind = (plain_functional(u + h * direction, mask, phi) for h in (1e-4, -1e-4))
        return (ahead + behind) / 2, (ahead - behind) / 2e-4

    other = random.normal(size=shape) * mask
    assert (value, slope) == pytest.approx(along(d.astype(float)), rel=1e-4, abs=5e-3)
    assert gradient @ other.ravel() == pytest.approx(along(other)[1], rel=1e-4, abs=5e-3)
    assert not gradient[~mask.ravel()].any()


SLOPES = {
    "logcosh": lambda t: (7 * (np.logaddexp(t / 7, -t / 7) - np.log(2)), np.tanh(t / 7)),
    "power:p=1.5": lambda t: (abs(t) ** 1.5, 1.5 * np.sign(t) * abs(t) ** 0.5),
}


@pytest.mark.parametrize("potential", SLOPES)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_polynomials_keep_their_digits_at_every_size(potential, dtype):
    sizes = np.geomspace(1e-12, 1e6, 300)
    steps = np.concatenate([[0], sizes, -sizes]).astype(dtype)
    pairs = np.stack([steps, 0 * steps], axis=1)[:, None]
    objective = EdgeObjective(np.broadcast_to([True, False], pairs.shape).copy(), potential, 49)
    gradient, rounding = np.empty(pairs.size, dtype), 60 * np.finfo(dtype).eps
    objective.evaluate(pairs.ravel(), gradient)
    values, slopes = SLOPES[potential](steps.astype(float))
    np.testing.assert_allclose(gradient[::2] / 2, slopes, rtol=rounding)
    np.testing.assert_allclose(objective._pass.sums[0] / 2, values, rtol=rounding, atol=rounding)


@given(
    shape=st.tuples(st.integers(1, 3), st.sampled_from([1, 2, 30]), st.sampled_from([1, 2, 37])),
    potential=st.sampled_from(["sqrt", "logcosh"]),
    density=st.sampled_from([0.05, 0.6]),
    seed=st.integers(0, 99),
)
def test_the_list_and_the_grid_are_one_function(shape, potential, density, seed):
    random = np.random.default_rng(seed)
    mask = random.random(shape) < density
    mask.flat[seed % mask.size] = True
    absent = (random.random(shape) < 0.1) & ~mask if seed % 2 else None
    planes = random.integers(0, 256, shape, np.uint8)
    places, phi = np.flatnonzero(mask), potential_for(potential, 49)
    listed = ListedObjective(planes, (0, 255), mask, places, absent, phi, np.float32)
    x, d = (
        planes.astype(np.float32).ravel(),
        (random.normal(size=shape) * mask).astype("f4").ravel(),
    )
    long, short = np.empty_like(x), np.empty_like(listed.start)
    expected = EdgeObjective(mask, phi, absent=absent).probe(x, d, 3.0, long)
    found = listed.probe(listed.start, d[places], 3.0, short)
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-2)
    np.testing.assert_allclose(short, long[places], atol=1e-4)


def speckled():
    random = np.random.default_rng(0)
    return random.integers(90, 160, (30, 40), np.uint8), random.random((30, 40)) < 0.05


@pytest.mark.parametrize("solver", ["RMILHS", "FR:restart=n", "BBBB", "YSD"])
def test_both_forms_reach_the_same_picture(solver, monkeypatch):
    picture, mask = speckled()
    listed = denoise(picture, mask=mask, solver=solver, tol=1e-6).image
    monkeypatch.setattr(_functional, "LISTED_UP_TO", 0)
    on_grid = denoise(picture, mask=mask, solver=solver, tol=1e-6).image
    assert (
        np.abs(listed.astype(int) - on_grid).max() <= 1 < np.abs(listed.astype(int) - picture).max()
    )


def test_a_custom_rule_sees_the_whole_grid_however_few_are_unknown():
    picture, mask = speckled()
    seen = []

    def downhill(step):
        seen.append((step.n, step.x.copy(), step.g.copy()))
        return -step.g

    assert denoise(picture, mask=mask, solver=downhill).iterations > 1
    size, x, g = seen[-1]
    assert size == picture.size
    assert np.array_equal(x[~mask.ravel()], picture[~mask])
    assert np.array_equal(g != 0, mask.ravel() & (g != 0))
    assert g.any()
