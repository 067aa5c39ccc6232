import numpy as np
import pytest
from hypothesis import given, strategies as st

from restore.functionals.edge._objective import EdgeObjective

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
    dtype=st.sampled_from([np.float32, np.float64]),
    seed=st.integers(0, 99),
)
def test_the_kernel_agrees_with_the_definition(shape, potential, dtype, seed):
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
