"""The odds that each candidate is a defect, given what this frame's other candidates are.

The classifier gives likelihoods, since the same spot is a star in one frame and a hit in another.
How common each class is here is fitted by expectation and maximisation (Saerens et al. 2002). That
measures the sharpness of the optics too, as the class of point sources that prevails.
"""

from typing import NamedTuple

import numpy as np

from restore.detect.sensor._classes import (
    COUNT,
    DEFECTS,
    DIFFUSED,
    ELONGATED,
    FWHM_EDGES,
    HEIGHT_EDGES,
    POINTS,
    SINGLE,
)
from restore.detect.sensor._pixel_classifier import Samples

# What a frame is taken to hold before any candidate is seen, in candidates of each class.
_BEFOREHAND = np.array([2, 1, 0.3, 0.01, 0.05, 0.2, 0.3, 0.3, 0.3, 1, 0.7, 0.2, 0.05])
# A band of heights borrows so many candidates from the bands beside it.
_BORROWED = 4.0
# Rounds of the fit, and the most candidates of a band that it uses.
_ROUNDS, _MOST_FITTED = 30, 2000
# What joins a candidate is sought only if a defect is this likely, beside the likeliest class.
_PLAUSIBLE = 0.05
# Sources under a pixel wide are much like hits. They are believed in only if they are this fraction
# of all spots, and so many: the scene is then made of points.
_OF_POINTS, _FEWEST_POINTS = 0.4, 30
# Real sources are less regular than simulated ones. For each source of a class, so many candidates
# that look like each class of defects may be sources too. Any beyond that are believed.
_MISTAKEN = np.zeros((COUNT, 4))
_MISTAKEN[ELONGATED] = 0, 0, 0.02, 1
_MISTAKEN[POINTS, 2:] = (1, 1), (0.05, 0.3), (0.02, 0.2), (0, 0.1), (0, 0.03), (0, 0)
_MISTAKEN[POINTS.start, :2] = 1
# A class of defects that is all explained so keeps this part of its number, for certain ones.
_RARER = 1e-4
# A width that the user gives is a rough one. Sources down to this part of it stay.
_FWHM_TOLERANCE = 0.75
_NOT_ZERO = 1e-12


class Odds(NamedTuple):
    """Logarithms, for each sample; -inf where it is no candidate."""

    defect: np.ndarray
    """Against all else."""
    not_source: np.ndarray
    """Of a defect against a source like this frame's."""
    is_made_of_points: bool


def may_be_defect(samples: Samples, fwhm: float | None) -> np.ndarray:
    return samples.likelihoods[:, _defect_classes(fwhm)].max(axis=1) > _PLAUSIBLE


def odds_of(samples: Samples, fwhm: float | None, counts: bool) -> Odds:
    """`fwhm` is the user's. A detector that `counts` has no charge that could diffuse."""
    asked = np.flatnonzero(samples.likelihoods.any(axis=1))
    likelihoods = samples.likelihoods[asked].astype(np.float64) + _NOT_ZERO
    bands = np.digitize(samples.heights[asked], HEIGHT_EDGES)
    is_defect = _defect_classes(fwhm)
    is_defect[DIFFUSED:] = fwhm is not None or not counts
    is_source = ~is_defect & (np.arange(COUNT) >= ELONGATED)

    numbers = _fitted(likelihoods, bands)
    spots = _totals(numbers)[POINTS.start :]
    of_points = is_source[POINTS.start] and (
        fwhm is not None or spots[0] > max(_OF_POINTS * spots.sum(), _FEWEST_POINTS)
    )
    if not of_points:
        likelihoods[:, POINTS.start] = _NOT_ZERO
        numbers = _fitted(likelihoods, bands)
    if fwhm is not None:
        # The user vouches for sources of that width, however few this frame shows.
        narrowest = POINTS.start + np.flatnonzero(is_source[POINTS])[:1]
        defects = numbers[:, is_defect].sum(axis=1, keepdims=True)
        numbers[:, narrowest] = np.maximum(numbers[:, narrowest], defects)

    # A candidate may not vouch for itself.
    joint = likelihoods * numbers[bands]
    others = np.maximum(numbers[bands] - joint / joint.sum(axis=1, keepdims=True), _BEFOREHAND)
    joint = likelihoods * (others @ _doubted(_totals(numbers), is_source))
    odds = np.full((2, len(samples.places)), -np.inf)
    for row, against in zip(odds, (~is_defect, is_source), strict=True):
        row[asked] = np.log((joint @ is_defect) / (joint @ against + _NOT_ZERO**2))
    return Odds(odds[0], odds[1], bool(of_points))


def _totals(numbers: np.ndarray) -> np.ndarray:
    """The faintest band is mostly noise, and says little of the optics."""
    return numbers[1:].sum(axis=0)


def _doubted(totals: np.ndarray, is_source: np.ndarray) -> np.ndarray:
    """The matrix that moves to the sources those defects that could be sources of theirs."""
    mistaken = (np.maximum(totals - _BEFOREHAND * len(HEIGHT_EDGES), 0) * is_source)[:, None]
    mistaken = mistaken * _MISTAKEN
    doubt = np.minimum(mistaken.sum(axis=0) / totals[DEFECTS], 1 - _RARER)
    moved = np.eye(COUNT)
    moved[DEFECTS] *= (1 - doubt)[:, None]
    moved[DEFECTS] += (doubt * mistaken / (mistaken.sum(axis=0) + _NOT_ZERO)).T
    return moved


def _defect_classes(fwhm: float | None) -> np.ndarray:
    """With a width, whatever is narrower is a defect too."""
    chosen = np.arange(COUNT) >= SINGLE
    if fwhm is not None:
        chosen[POINTS] = FWHM_EDGES[1:] <= _FWHM_TOLERANCE * fwhm
    return chosen


def _fitted(likelihoods: np.ndarray, bands: np.ndarray) -> np.ndarray:
    """How many candidates of each class each band has, as (bands, classes)."""
    groups = [likelihoods[bands == band] for band in range(len(HEIGHT_EDGES) + 1)]
    sizes = np.array([[len(group)] for group in groups])
    groups = [group[:: len(group) // _MOST_FITTED + 1] for group in groups]
    sizes = sizes / np.maximum([[len(group)] for group in groups], 1)
    beside = np.eye(len(groups), k=1) + np.eye(len(groups), k=-1)
    # Noise fills the faintest band, and tells nothing of the next.
    beside[1, 0] = 0
    numbers = np.tile(_BEFOREHAND, (len(groups), 1))
    for _ in range(_ROUNDS):
        found = sizes * np.array(
            [
                prior * (1 / (group @ prior) @ group)
                for group, prior in zip(groups, numbers, strict=True)
            ]
        )
        others = beside @ found
        others *= _BORROWED / np.maximum(others.sum(axis=1, keepdims=True), _BORROWED)
        numbers = found + others + _BEFOREHAND
    return numbers
