import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st

from solvers import projections

SETS = [
    (projections.none, lambda x: True),
    (projections.non_negative, lambda x: x.min() >= 0),
    (projections.box(-1, [0, 1, 2, 3, np.inf]), lambda x: x.min() >= -1 and all(x[:4] <= range(4))),
    (projections.bounded_sum(2, -1), lambda x: x.min() >= -1 and x.sum() <= 2 + 1e-12),
    (projections.bounded_sum(10, range(5)), lambda x: np.allclose(x, range(5))),
]


@pytest.mark.parametrize(("project", "holds"), SETS)
@given(seed=st.integers(0, 10_000))
def test_the_projection_is_the_nearest_point_of_the_set(project, holds, seed):
    x, *others = np.random.default_rng(seed).normal(0, 4, (9, 5))
    x.flags.writeable = False
    nearest = pickle.loads(pickle.dumps(project))(x)
    assert holds(nearest)
    assert max((x - nearest) @ (project(other) - nearest) for other in others) < 1e-10


def test_a_far_point_keeps_its_sum():
    assert projections.bounded_sum(3)([1e30, 5, 0]).tolist() == [3, 0, 0]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: projections.box(1, 0), "empty"),
        (lambda: projections.box(np.nan, 0), "empty"),
        (lambda: projections.box([0, 0], [1, 1, 1]), "different shapes"),
        (lambda: projections.box([0, 0], 1)(np.ones(3)), "shape"),
        (lambda: projections.bounded_sum(1, 1)(np.ones(3)), "empty"),
        (lambda: projections.bounded_sum(np.nan), "finite"),
    ],
)
def test_bad_sets(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
