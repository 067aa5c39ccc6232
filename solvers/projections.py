"""Projections on convex sets, for `solvers.solve_monotone`.

A projection is any function that returns the set's nearest point to a vector. These leave their
argument as it is, and can be pickled.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["bounded_sum", "box", "non_negative", "none"]


def none(x: ArrayLike) -> np.ndarray:
    """No constraint.

    Parameters
    ----------
    x : array_like, shape (n,)
        Any point.

    Returns
    -------
    ndarray
        `x` as floats.

    Examples
    --------
    >>> none([1, -2])
    array([ 1., -2.])
    """
    return np.asarray(x, float)


def non_negative(x: ArrayLike) -> np.ndarray:
    """The projection on x ≥ 0.

    Parameters
    ----------
    x : array_like, shape (n,)
        Any point.

    Returns
    -------
    ndarray
        `x` with 0 for each negative entry.

    Examples
    --------
    >>> non_negative([1, -2])
    array([1., 0.])
    """
    return np.maximum(x, 0.0)


def box(low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> Callable[[ArrayLike], np.ndarray]:
    """The projection on low ≤ x ≤ high.

    Parameters
    ----------
    low, high : float or array_like, optional
        A number, or one for each variable. By default there is no bound.

    Returns
    -------
    callable
        From a point to the box's nearest point.

    Raises
    ------
    ValueError
        If the box is empty, or the bounds' shapes differ.

    Examples
    --------
    >>> box(0, [1, 5])([3, 3])
    array([1., 3.])
    """
    low, high = np.array(low, float), np.array(high, float)
    if low.ndim and high.ndim and low.shape != high.shape:
        raise ValueError(f"the bounds have different shapes, {low.shape} and {high.shape}")
    if not np.all((low <= high) & (low < np.inf) & (high > -np.inf)):
        raise ValueError("the box is empty: each low must be a number no greater than its high")
    return partial(_clipped, low=low, high=high)


def bounded_sum(total: float, low: ArrayLike = 0.0) -> Callable[[ArrayLike], np.ndarray]:
    """The projection on Σx ≤ total and x ≥ low.

    Parameters
    ----------
    total : float
        The greatest sum.
    low : float or array_like, default 0
        A number, or one for each variable.

    Returns
    -------
    callable
        From a point to the set's nearest point.

    Raises
    ------
    ValueError
        If `total` or `low` is not finite.

    Examples
    --------
    >>> bounded_sum(1)([2.0, 1.5, -1.0])
    array([0.75, 0.25, 0.  ])
    """
    low = np.array(low, float)
    if not (np.isfinite(total) and np.isfinite(low).all()):
        raise ValueError("total and low must be finite")
    return partial(_within_sum, total=float(total), low=low)


def _clipped(x: ArrayLike, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return np.clip(x, _fitted(low, x), _fitted(high, x))


def _within_sum(x: ArrayLike, total: float, low: np.ndarray) -> np.ndarray:
    point = np.maximum(x, _fitted(low, x))
    if not point.sum() > total:
        return point
    slack = total - np.broadcast_to(low, point.shape).sum()
    if slack < 0:
        raise ValueError(f"the set is empty: the lower bounds add up to more than {total:g}")
    # Every variable comes down by one amount, or to its bound. Supposing that the k highest stay
    # above theirs gives an amount for each k, and the largest of these is the true one. Heights
    # are measured from the highest, so that `slack` is not lost beside a far point.
    heights = point - low
    heights -= heights.max()
    amounts = (np.cumsum(np.sort(heights)[::-1]) - slack) / np.arange(1, heights.size + 1)
    return low + np.maximum(heights - amounts.max(), 0)


def _fitted(bound: np.ndarray, x: ArrayLike) -> np.ndarray:
    if bound.ndim and bound.shape != np.shape(x):
        raise ValueError(f"the bounds have shape {bound.shape}, but x has {np.shape(x)}")
    return bound
