"""Telling a difference from a tie, and performance profiles."""

import math
from typing import NamedTuple

import numpy as np

LEVEL = 0.05


class Difference(NamedTuple):
    mean: float
    spread: float
    """The standard deviation between seeds."""

    p: float

    @property
    def is_real(self) -> bool:
        """Pairing can detect a steady 0.001 dB, so significance alone is not enough."""
        return self.p < LEVEL and abs(self.mean) > self.spread


def difference(first: np.ndarray, second: np.ndarray) -> Difference | None:
    """Of two arrays of shape (cases, seeds), over the cases where both are complete.

    The cases share their seeds and so are not independent: the paired t-test is over the seeds,
    of the mean over the cases. None if there are too few of either.
    """
    both = np.isfinite(first).all(axis=1) & np.isfinite(second).all(axis=1)
    if first.shape[1] < 2 or not both.any():
        return None
    first, second = first[both], second[both]
    gaps = (first - second).mean(axis=0)
    spread = math.sqrt((first.var(axis=1, ddof=1) + second.var(axis=1, ddof=1)).mean() / 2)
    if np.ptp(gaps) <= 1e-9 * np.abs(gaps).max():  # The test would divide by zero.
        return Difference(float(gaps.mean()), spread, 0.0 if gaps.any() else 1.0)
    from scipy.stats import ttest_1samp

    return Difference(float(gaps.mean()), spread, float(ttest_1samp(gaps, 0).pvalue))


def sign_test(wins: int, losses: int) -> float:
    from scipy.stats import binomtest

    return float(binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0


def corrected(p_values: list[float]) -> list[float]:
    """For the number of pairs tested, by Benjamini and Hochberg: else chance crowns some."""
    from scipy.stats import false_discovery_control

    return np.atleast_1d(false_discovery_control(p_values)).tolist() if p_values else []


def solved_in_common(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of the (cases, solvers, seeds) were solved, and which (cases, seeds) by all."""
    solved = ~np.isnan(values)
    # A solver that solved nothing would leave nothing in common.
    return solved, solved[:, solved.any(axis=(0, 2))].all(axis=1) & solved.any()


def log_ratios(costs: np.ndarray) -> np.ndarray:
    """Dolan and Moré's log2 ratios, for costs of shape (problems, solvers) with NaN for a failure.

    A cost of zero, as at a start that is already a solution, counts as the least cost above zero.
    """
    costs = np.where(np.isnan(costs), np.inf, costs)
    usable = costs[(costs > 0) & np.isfinite(costs)]
    costs = np.maximum(costs, usable.min() if usable.size else 1)
    least = costs.min(axis=1, keepdims=True)
    return np.log2(costs / np.where(np.isfinite(least), least, 1))


def profile(ratios: np.ndarray, taus: np.ndarray) -> np.ndarray:
    """The share of all problems with one solver's log ratio at most each τ."""
    return np.searchsorted(np.sort(ratios), taus, side="right") / len(ratios)
