"""Telling what has moved from what has come and gone.

A spot has moved if other frames show its like nearer than chance would put one.
"""

from collections.abc import Sequence

import numpy as np

from restore.detect._common._components import Components
from restore.detect.stack._comparison import Comparison
from restore.detect.stack._prefilter import outside_the_others
from restore.detect.stack._transients import Peaks, peaks_of

# In σ. The peaks that are matched are a little lower than a spot's seed must be.
_PEAK = 4.0
# A peak is at most so wide, and this part of the contrast around it. The flank of an
# edge that has shifted a little is neither.
_WIDEST, _OF_HEIGHT = 40, 0.3
# With this part of the contrast, it has moved by about its own width or more.
_ALTOGETHER = 0.75
# In σ. Lower peaks may be noise, which crowds where the frame is noisiest.
_BEYOND_NOISE = 7.0
# Two peaks are alike if their heights differ by less than this factor, and at one place if they
# are so many pixels apart.
_ALIKE, _SAME_PLACE = 2.5, 1.5
# So many hits in all may be taken for moving things, by each of the two tests, and stay.
_CHANCE = 0.005
_NEAREST = 8
# Chance puts the first part of the hits beside a like one. A scene is in motion if the second part
# of the peaks lie so, and at least so many.
_CLOSE, _PAIRED, _FEWEST_PAIRS = 0.1, 0.35, 8
# So many of the highest peaks vote for a drift. Chance must give their best vote this seldom, even
# if they crowd into this part of the frame.
_VOTERS, _FALSE_DRIFT, _CROWDED = 100, 0.003, 0.25


def differing_peaks(pair: Comparison) -> tuple[Peaks, Peaks]:
    """Where the other plane lies above this one, with a positive height, or below it.

    The second set has those that one of the two lacks altogether.
    """
    places = outside_the_others(*pair[:4], _PEAK)
    own, (other,) = pair.own_at(places), pair.others_at(places)
    heights, width = other - own, pair.plane.shape[1]
    least = _PEAK * pair.noise.at(np.minimum(own, other))
    contrast = _contrast(pair, places)
    is_plain = np.abs(heights) > np.maximum(least, _OF_HEIGHT * contrast)
    parts = [Peaks(np.zeros((0, 2), int), np.zeros(0))]
    for sign in (1, -1):
        chosen = is_plain & (sign * heights > 0)
        if chosen.any():
            spots = Components.of(places[chosen], width)
            peaks = peaks_of(places[chosen], heights[chosen], spots, width)
            parts.append(peaks.where(spots.extents <= _WIDEST))
    peaks = Peaks(*map(np.concatenate, zip(*parts, strict=True)))
    at = np.searchsorted(places, peaks.points @ (width, 1))
    beyond_noise = least[at] * _BEYOND_NOISE / _PEAK
    is_gone = np.abs(peaks.heights) > np.maximum(_ALTOGETHER * contrast[at], beyond_noise)
    return peaks, peaks.where(is_gone)


def _contrast(pair: Comparison, places: np.ndarray) -> np.ndarray:
    """Between samples on either side of each place, in the plane that has more of it."""
    across = pair.around(places, np.array([(0, 0), (-4, 0), (4, 0), (0, -4), (0, 4)]))
    planes = pair.own_at(across), pair.others_at(across)[0]
    return np.maximum(*(np.ptp(values, axis=0) for values in planes))


def have_moved(
    ours: Peaks, theirs: Sequence[Peaks], steps: Sequence[int], area: int, alone: float
) -> np.ndarray:
    """For each of our peaks. `theirs` are of one or two frames, which lie `steps` from ours.

    A single match counts if its chance is under `alone`.
    """
    from scipy.spatial import KDTree

    if not all(len(each.heights) for each in theirs):
        some = [each for each in theirs if len(each.heights)]
        if not some:
            return np.zeros(len(ours.heights), np.bool_)
        theirs = some
    trees = [KDTree(each.points) for each in theirs]
    densities = [_count_alike(ours.heights, each.heights) / area for each in theirs]
    chances, matches = [], []
    for tree, each, density in zip(trees, theirs, densities, strict=True):
        distances, found = tree.query(ours.points, range(1, min(_NEAREST, tree.n) + 1))
        are_alike = _are_alike(ours.heights[:, None], each.heights[found])
        chances.append(np.where(are_alike, density[:, None] * np.pi * distances**2, np.inf))
        matches.append(found)
    nearest = np.array([chance.min(axis=1) for chance in chances])
    # At a border, or where it passes behind something, only one frame may show it.
    moved = (nearest.min(axis=0) < alone) | (nearest.max(axis=0) ** 2 < _CHANCE) & (
        len(theirs) == 2
    )
    if len(theirs) == 2:
        # What keeps its speed is known from further away.
        ways = (theirs[0].points[matches[0]] - ours.points[:, None]) * (steps[1] / steps[0])
        slack = _SAME_PLACE * (1 + abs(steps[1] / steps[0])) / np.sqrt(2)
        distances, found = trees[1].query(ours.points[:, None] + ways)
        is_there = (distances <= slack) & _are_alike(
            ours.heights[:, None], theirs[1].heights[found]
        )
        with np.errstate(invalid="ignore"):
            chance = chances[0] * densities[1][:, None] * np.pi * slack**2
        moved |= (is_there & (chance < _CHANCE)).any(axis=1)
    return moved


def is_restless(differing: Peaks, area: int) -> bool:
    """Whether much of what one frame shows and the other lacks lies close beside its opposite."""
    gained, lost = differing.by_sign()
    if min(len(gained.heights), len(lost.heights)) < _FEWEST_PAIRS:
        return False
    pairs = np.count_nonzero(have_moved(gained, [lost], [1], area, _CLOSE))
    return bool(pairs >= max(_FEWEST_PAIRS, _PAIRED * len(gained.heights)))


def drifts(ours: Peaks, theirs: Peaks, area: int, fewest: int) -> bool:
    """Whether one shift takes at least `fewest` of our peaks, and more than chance, to theirs."""
    if min(len(ours.heights), len(theirs.heights)) < fewest:
        return False
    from scipy.spatial import KDTree
    from scipy.special import pdtrc

    ours, theirs = (
        each.where(np.argsort(-np.abs(each.heights))[:_VOTERS]) for each in (ours, theirs)
    )
    one, other = np.nonzero(_are_alike(ours.heights[:, None], theirs.heights))
    if len(one) < fewest:
        return False
    shifts = theirs.points[other] - ours.points[one]
    tree = KDTree(shifts)
    votes = tree.query_ball_point(shifts, _SAME_PLACE, return_length=True)
    most, against = votes.max(), len(tree.query_ball_point(-shifts[votes.argmax()], _SAME_PLACE))
    by_chance = len(shifts) * (2 * _SAME_PLACE) ** 2 / (_CROWDED * area)
    # Stars that have grown wider differ on all sides alike.
    is_one_way = most >= max(fewest, 3 * against)
    return bool(is_one_way and len(shifts) * pdtrc(most - 2, by_chance) < _FALSE_DRIFT)


def _are_alike(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    ratio = one / other
    return (ratio > 1 / _ALIKE) & (ratio < _ALIKE)


def _count_alike(heights: np.ndarray, among: np.ndarray) -> np.ndarray:
    ends = np.searchsorted(np.sort(among), [heights / _ALIKE, heights * _ALIKE])
    return np.abs(ends[1] - ends[0])
