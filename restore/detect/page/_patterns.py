"""Dots that lie too regularly for dirt: dotted rules, ellipses and halftones."""

from itertools import combinations

import numpy as np
from scipy.ndimage import maximum_filter, uniform_filter
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

# A dot's two neighbours in a chain are among so many of its nearest, and have its ink to within
# this factor. Their steps agree to within so many pixels and this part of a step.
_NEAREST, _SIMILAR, _SLIP, _SLIP_OF_STEP = 4, 2.5, 1.05, 0.1
# Chance makes shorter chains than the first. An ellipsis has three full dots on a level line.
_CHAIN, _ELLIPSIS, _LEVEL = 5, 3, 0.15
# Of scattered dots the nearest lies at 0.37 of the sixth nearest's distance, and in a halftone at
# 0.65 or more. The mean is taken over so many dots.
_SIXTH, _EVEN, _AVERAGED = 6, 0.58, 24
# In a square of this side, a halftone has this fraction of lone pixels, and so many times as
# many as the page's calmer parts.
_WINDOW, _DENSE, _OVER_PAGE = 33, 0.02, 4


def are_patterned(centres: np.ndarray, masses: np.ndarray, dot: float, reach: float) -> np.ndarray:
    """`dot` is the least ink of a full stop, and `reach` the longest step of a chain."""
    if len(centres) < _ELLIPSIS:
        return np.zeros(len(centres), np.bool_)
    distances, near = KDTree(centres).query(centres, min(_AVERAGED + 1, len(centres)))
    found = _in_chains(centres, masses, near[:, 1 : 1 + _NEAREST], dot, reach)
    if len(centres) > _AVERAGED:
        evenness = distances[:, 1] / np.maximum(distances[:, _SIXTH], 1)
        amid = evenness[near].mean(axis=1) > _EVEN
        # The dots at a halftone's rim have neighbours on one side only.
        found[near[amid]] = True
    return found


def halftone_areas(ink: np.ndarray, rate: float | None = None) -> np.ndarray:
    """Of two tones: where lone pixels are far denser than noise at this rate makes them.

    By default the rate is that of the page's calmer parts.
    """
    padded = np.pad(ink, 1, "edge")
    sides = padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
    lone = np.logical_and.reduce([side != ink for side in sides])
    density = uniform_filter(lone.astype(np.float32), _WINDOW)
    if rate is None:
        rate = float(np.quantile(density[::_WINDOW, ::_WINDOW], 0.25))
    return maximum_filter(density > max(_DENSE, _OVER_PAGE * rate), _WINDOW)


def _in_chains(
    centres: np.ndarray, masses: np.ndarray, near: np.ndarray, dot: float, reach: float
) -> np.ndarray:
    count, parts = len(centres), []
    for one, other in combinations(near.T, 2):
        step, back = centres[one] - centres, centres[other] - centres
        length = np.hypot(*step.T)
        fits = (np.hypot(*(step + back).T) <= _SLIP + _SLIP_OF_STEP * length) & (length <= reach)
        three = np.array([one, np.arange(count), other])
        parts.append(three[:, fits & (masses[three].max(0) <= _SIMILAR * masses[three].min(0))])
    triples, found = np.concatenate(parts, axis=1), np.zeros(count, np.bool_)
    if not triples.size:
        return found
    # Triples that share a step are one chain.
    pairs = np.sort([triples[:2], triples[1:]], axis=1)
    steps, number = np.unique(pairs[:, 0] * count + pairs[:, 1], return_inverse=True)
    first, second = number.reshape(2, -1)
    links = coo_array((np.ones(len(first)), (first, second)), (len(steps),) * 2)
    chain = connected_components(links, directed=False)[1]
    dots = np.bincount(chain)[chain[first]] + 1
    down, across = np.abs(centres[triples[0]] - centres[triples[2]]).T
    is_ellipsis = (down <= _LEVEL * across) & (masses[triples].min(axis=0) >= dot)
    found[triples[:, (dots >= _CHAIN) | is_ellipsis]] = True
    return found
