"""The spots of a plane that the other frames do not show, and what these show in their place."""

from typing import NamedTuple

import numpy as np

from restore.detect._common._components import Components
from restore.detect.stack._comparison import Comparison, predicted, square
from restore.detect.stack._prefilter import outside_the_others

# The prefilter knows nothing of the local background, and lets through what is so many σ lower.
_PREFILTER_SLACK = 1.0
# If more of the samples stand out, the frames show different things.
_MOST_CANDIDATES = 0.2
_AT_A_TIME = 4096
# A star may be this much brighter than in the other frames, as a part of its height in them.
_TWINKLE = 1.5
# A spot has shifted if this part of what it adds is missing beside it.
_MISSING = 0.2
# A spot is no hit if another frame shows this part of its peak.
_SHARED = 0.35
# A few samples give a rough σ. These parts of their median and upper quartile err low in noise.
_OF_INNER, _OF_AROUND = 0.8, 0.53
# A spot's skirt is so many σ high, above this part of the local contrast. It is sought so far.
_SKIRT, _OF_CONTRAST, _REACH = 2.5, 0.5, 14
# Noise alone gives nine samples a range of about so many σ.
_RANGE_OF_NOISE = 3.0
# Anything larger is a change of the scene, unless it is a trail of this width at most.
_LARGEST, _TRAIL = 600, 6
# The others' median is a good estimate if two of them lie within so many σ of it.
_AGREEING = 3.0


def _ring(radius: int, count: int) -> np.ndarray:
    """Even offsets, which keep to one colour of a mosaic."""
    angles = 2 * np.pi * np.arange(count) / count
    return 2 * np.rint(radius / 2 * np.c_[np.sin(angles), np.cos(angles)]).astype(int)


_SQUARE, _WINDOW = square(1), square(2)
_IN_RING = 8
_NEAR, _FAR = _ring(4, _IN_RING), _ring(12, 11)
_RINGS = np.concatenate([_ring(radius, _IN_RING) for radius in (2, 4, 10)])


class Peaks(NamedTuple):
    """The highest sample of each spot."""

    points: np.ndarray
    """Rows and columns, as (spots, 2)."""
    heights: np.ndarray
    """Negative for dark spots."""

    def where(self, chosen: np.ndarray) -> "Peaks":
        return Peaks(self.points[chosen], self.heights[chosen])

    def by_sign(self) -> tuple["Peaks", "Peaks"]:
        """The bright ones, and the dark ones turned over."""
        turned = Peaks(self.points, -self.heights)
        return self.where(self.heights > 0), turned.where(turned.heights > 0)


class Transients(NamedTuple):
    places: np.ndarray
    """Rising flat indices into the plane."""
    heights: np.ndarray
    sigmas: np.ndarray
    shared: np.ndarray
    """The part of each height that one of the other frames shows too."""
    estimates: np.ndarray
    """NaN where the others disagree."""
    spots: Components

    def peaks(self, width: int) -> Peaks:
        return peaks_of(self.places, self.heights, self.spots, width)

    @property
    def are_shared(self) -> np.ndarray:
        """For each spot, whether another frame shows its peak: it has crept, or lingers."""
        return self.shared[_highest(self.heights, self.spots)] > _SHARED

    def are_brightened(self, compared: Comparison) -> np.ndarray:
        """For each spot, whether the others show a broad feature there that has merely grown."""
        highest = _highest(self.heights, self.spots)
        places, heights = self.places[highest], self.heights[highest]
        far = _middle(predicted(compared.others_at(compared.around(places, _FAR))))
        shown = np.sign(heights) * (predicted(compared.others_at(places)) - far)
        return _TWINKLE * shown > np.abs(heights)

    @property
    def are_small(self) -> np.ndarray:
        """For each spot."""
        return self.spots.areas <= np.maximum(_LARGEST, _TRAIL * self.spots.extents)


def peaks_of(places: np.ndarray, heights: np.ndarray, spots: Components, width: int) -> Peaks:
    highest = _highest(heights, spots)
    return Peaks(np.stack(np.divmod(places[highest], width), axis=1), heights[highest])


def _highest(heights: np.ndarray, spots: Components) -> np.ndarray:
    return np.lexsort((np.abs(heights), spots.member))[np.cumsum(spots.areas) - 1]


def candidates(compared: Comparison, sigmas: float) -> np.ndarray | None:
    """None if they are too many for hits."""
    places = outside_the_others(*compared[:4], sigmas - _PREFILTER_SLACK)
    return places if len(places) <= _MOST_CANDIDATES * compared.plane.size else None


def transients(
    compared: Comparison, places: np.ndarray, sigmas: float, *, is_extrapolated: bool
) -> Transients | None:
    """Among these candidates. `is_extrapolated`: the scene changes, and all others come later."""
    parts = [
        _seeds(compared, places[start : start + _AT_A_TIME], sigmas, is_extrapolated)
        for start in range(0, len(places), _AT_A_TIME)
    ]
    if not any(len(part[0]) for part in parts):
        return None
    places, offsets = _grown(compared, *map(np.concatenate, zip(*parts, strict=True)))
    others = compared.others_at(places)
    expected = predicted(others)
    estimates = expected + offsets
    heights = compared.own_at(places) - estimates
    sigma = compared.noise.at(expected)
    if len(others) > 1:
        estimates[np.sort(np.abs(others - expected), axis=0)[1] > _AGREEING * sigma] = np.nan
    spots = Components.of(places, compared.plane.shape[1])
    beside = (np.sign(heights) * (others - expected)).max(axis=0) - _AGREEING * sigma
    return Transients(places, heights, sigma, beside / np.abs(heights), estimates, spots)


def _seeds(
    compared: Comparison, places: np.ndarray, sigmas: float, is_extrapolated: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The samples that leave no doubt, with their signs and the background's change around them.

    Dark spots are turned over by their sign, and then judged as bright ones are.
    """
    own, others = compared.own_at(places), compared.others_at(places)
    expected = predicted(others)
    signs, sigma = np.sign(own - expected), compared.noise.at(expected)
    beyond = signs * own - (signs * others).max(axis=0)
    beyond -= is_extrapolated * np.abs(others[0] - others[-1])
    (high,) = np.nonzero(beyond > (sigmas - _PREFILTER_SLACK) * sigma)
    high = high[_stand_out(compared, places[high], (own - expected)[high])]
    places, expected, signs, sigma, beyond = (
        each[high] for each in (places, expected, signs, sigma, beyond)
    )

    far = compared.around(places, _FAR)
    expected_far = predicted(compared.others_at(far))
    changes = (compared.own_at(far) - expected_far) / compared.noise.at(expected_far)
    # The least change that the middle half allows: a ring may cross an edge that has shifted.
    offsets = sigma * np.clip(0, *np.sort(changes, axis=0)[[len(_FAR) // 4, -1 - len(_FAR) // 4]])

    around = compared.around(places, np.r_[compared.gap * _WINDOW, _NEAR])
    theirs = signs * compared.others_at(around)
    sigma = np.maximum(sigma, _local_sigma(theirs))
    # What has shifted a little is missing next door, by the measure of two other frames.
    missing = (theirs - signs * (compared.own_at(around) - offsets))[:, : len(_WINDOW)].max(axis=1)
    missing = np.sort(missing, axis=0)[-min(len(missing), 2)] - _AGREEING * sigma
    # A star or a ridge has at least six of these eight samples under it, and an edge three.
    shown = signs * expected - np.sort(predicted(theirs[:, len(_WINDOW) :]), axis=0)[-3]
    least = np.max([sigmas * sigma, _TWINKLE * shown, missing / _MISSING], axis=0)
    is_seed = beyond - signs * offsets > least
    return places[is_seed], signs[is_seed], offsets[is_seed]


def _stand_out(compared: Comparison, places: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Whether each tops some ring in its own frame, but for one sample. A shifted edge does not."""
    signs = np.sign(heights)
    rings = signs * compared.own_at(compared.around(places, _RINGS))
    rings = rings.reshape(len(_RINGS) // _IN_RING, _IN_RING, len(places))
    lowest = np.sort(rings, axis=1)[:, -2].min(axis=0)
    return signs * compared.own_at(places) - lowest > np.abs(heights) / 2


def _local_sigma(theirs: np.ndarray) -> np.ndarray:
    """From how the others differ around each place: they do where it is bright, or in motion."""
    inner = len(_SQUARE)
    if len(theirs) == 1:
        return _OF_INNER * _middle(np.abs(theirs[0, :inner] - _middle(theirs[0, :inner])))
    sizes = np.abs(theirs[0] - theirs[1])
    upper_quartile = np.sort(sizes, axis=0)[3 * len(sizes) // 4]
    return np.maximum(_OF_INNER * _middle(sizes[:inner]), _OF_AROUND * upper_quartile)


def _grown(
    compared: Comparison, places: np.ndarray, signs: np.ndarray, offsets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The seeds with their skirts, in rising order, and the background's change at each."""
    seen = np.zeros(compared.plane.size, np.bool_)
    seen[places] = True
    found = [(places, offsets)]
    for _ in range(_REACH):
        beside = compared.around(places, _SQUARE[1:]).ravel()
        (fresh,) = np.nonzero(~seen[beside])
        beside, first = np.unique(beside[fresh], return_index=True)
        seen[beside] = True
        parents = fresh[first] % len(places)
        expected = predicted(compared.others_at(beside))
        sigma = compared.noise.at(expected)
        over = signs[parents] * (compared.own_at(beside) - expected - offsets[parents])
        over -= _SKIRT * sigma
        (high,) = np.nonzero(over > 0)
        window = compared.around(beside[high], compared.gap * _SQUARE)
        contrast = np.ptp(predicted(compared.others_at(window)), axis=0)
        high = high[over[high] > _OF_CONTRAST * (contrast - _RANGE_OF_NOISE * sigma[high])]
        if not len(high):
            break
        places, signs, offsets = beside[high], signs[parents[high]], offsets[parents[high]]
        found.append((places, offsets))
    places, offsets = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(places)
    return places[order], offsets[order]


def _middle(values: np.ndarray) -> np.ndarray:
    """The median along a first axis of odd length."""
    return np.sort(values, axis=0)[len(values) // 2]
