import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.stats import ttest_rel

from restore.batch._report._statistics import difference, log_ratios, profile

SEEDS = np.array([[30.0, 30.2, 29.9, 30.1, 29.8]])
JITTER = np.array([[1, -2, 0, 2, -1]]) * 1e-4


def test_a_steady_lead_smaller_than_the_spread_is_a_tie():
    gap = difference(SEEDS + 0.01 + JITTER, SEEDS)
    assert gap.p == pytest.approx(ttest_rel((SEEDS + 0.01 + JITTER)[0], SEEDS[0]).pvalue)
    assert gap.p < 0.001
    assert not gap.is_real


def test_a_lead_beyond_the_spread_is_real_if_it_is_steady():
    assert difference(SEEDS + 0.5 + JITTER, SEEDS).is_real
    assert not difference(np.array([[10.0, 14.0]]), np.array([[9.0, 9.5]])).is_real


def test_equal_runs_tie_and_one_seed_says_nothing():
    assert difference(SEEDS, SEEDS).p == 1
    assert difference(SEEDS[:, :1], SEEDS[:, :1] + 5) is None


def test_a_profile_by_hand():
    ratios = log_ratios(np.array([[10, 20], [40, 10], [5, np.nan], [np.nan, np.nan]]))
    taus = np.array([0, 1, 2, 99])
    assert profile(ratios[:, 0], taus).tolist() == [0.5, 0.5, 0.75, 0.75]
    assert profile(ratios[:, 1], taus).tolist() == [0.25, 0.5, 0.5, 0.5]


@given(arrays(float, array_shapes(min_dims=2, max_dims=2), elements=st.integers(-1, 9)))
def test_profiles_end_at_the_fraction_solved_and_every_solved_problem_has_a_winner(costs):
    costs[costs < 0] = np.nan
    ratios, solved = log_ratios(costs), ~np.isnan(costs)
    assert [profile(column, 99) for column in ratios.T] == solved.mean(axis=0).tolist()
    assert ((ratios == 0).any(axis=1) == solved.any(axis=1)).all()
