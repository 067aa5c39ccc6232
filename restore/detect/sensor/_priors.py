"""The odds that each candidate is a defect, given what this frame's other candidates are.

The classifier gives likelihoods, since the same spot is a star in one frame and a hit in another.
How common each class is here is fitted by expectation and maximisation (Saerens et al. 2002). That
measures the sharpness of the optics too, as the class of point sources that prevails.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from restore.detect.sensor._classes import (
    CLUSTER,
    COUNT,
    DIFFUSED,
    ELONGATED,
    FWHM_EDGES,
    HEIGHT_EDGES,
    POINTS,
    SINGLE,
    TEXTURE,
)
from restore.detect.sensor._pixel_classifier import Samples
from restore.detect.sensor._prefilter import square

_NARROWEST = POINTS.start
# In σ. The classes are fitted in each band of heights. Far above all sources lie stuck pixels.
_BAND_EDGES = (*HEIGHT_EDGES, 1000.0)
_FAINT_BANDS = 2
# What a band is taken to hold before any candidate is seen, in candidates of each class.
_BEFOREHAND = np.array([2, 1, 0.3, 0.01, 0.05, 0.2, 0.3, 0.3, 0.3, 1, 0.7, 0.2, 0.02])
# A band borrows up to so many candidates from the bands beside it.
_BORROWED = 30.0
# Rounds of the fit, and the most candidates of a band that it uses.
_ROUNDS, _MOST_FITTED = 30, 2000
# A spot makes about so many candidates, and may not vouch for itself.
_OF_ONE_SPOT = 2
# What joins a candidate is sought only if a defect is this likely, beside the likeliest class.
_PLAUSIBLE = 0.05
# Sources under a pixel wide are much like hits. They are believed in only if they are this fraction
# of all spots, and so many: the scene is then made of points.
_OF_POINTS, _FEWEST_POINTS = 0.4, 30
# A width that the user gives is a rough one. Sources down to this part of it stay.
_FWHM_TOLERANCE = 0.75

# Real scenes are less regular than simulated ones. For each candidate of a row's class, so many
# that look like a column's defects may be of that class too. Any beyond that are believed.
_MISTAKEN = np.zeros((COUNT, COUNT))
_MISTAKEN[TEXTURE, [_NARROWEST, SINGLE, CLUSTER]] = 0.03, 0.03, 0.6
_MISTAKEN[TEXTURE, DIFFUSED:] = 1
_MISTAKEN[ELONGATED, DIFFUSED:] = 0.02, 1
_MISTAKEN[_NARROWEST, SINGLE:] = 1
_MISTAKEN[_NARROWEST + 1, _NARROWEST] = 0.15
_MISTAKEN[_NARROWEST + 1 : _NARROWEST + 5, DIFFUSED:] = (
    (0.05, 0.3),
    (0.02, 0.2),
    (0, 0.1),
    (0, 0.03),
)
# This part of all bands' texture counts in each band too.
_TEXTURE_ELSEWHERE = 0.1
# A high, soft spot is doubted for texture only if some lies in the cells of this side around it.
_CELL = 32
# A doubted class keeps this part of its number beforehand, so that a certain defect still goes. So
# many candidates of texture halve that.
_UNDOUBTED, _HALVING_TEXTURE = 0.3, 10
# A faint spot needs more evidence once there is this much texture for each high hot pixel.
_TEXTURE_A_DEFECT = 0.4
# High hot pixels come with faint ones, whose odds rise with their number beyond so many, up to
# this factor.
_BY_CHANCE, _MOST_ENCOURAGED = 5, 10
_NOT_ZERO = 1e-12


class Odds(NamedTuple):
    """Logarithms, for each sample; -inf where it is no candidate."""

    defect: np.ndarray
    """Against all else."""
    not_source: np.ndarray
    """Of a defect against a source like this frame's."""
    source: np.ndarray
    """Against all else."""
    is_made_of_points: bool


def may_be_defect(samples: Samples, fwhm: float | None) -> np.ndarray:
    defect = samples.likelihoods[:, _defect_classes(fwhm)].max(axis=1)
    return defect > np.maximum(_PLAUSIBLE, samples.likelihoods[:, :ELONGATED].max(axis=1))


def odds_of(samples: Samples, width: int, fwhm: float | None, counts: bool) -> Odds:
    """`fwhm` is the user's. A detector that `counts` has no charge that could diffuse."""
    asked = np.flatnonzero(samples.likelihoods.any(axis=1))
    likelihoods = samples.likelihoods[asked].astype(np.float64) + _NOT_ZERO
    bands = np.digitize(samples.heights[asked], _BAND_EDGES)
    is_defect = _defect_classes(fwhm)
    is_defect[DIFFUSED:] = fwhm is not None or not counts

    numbers = _fitted(likelihoods, bands)
    spots = _totals(numbers)[_NARROWEST:]
    if fwhm is None:
        is_defect[_NARROWEST] = spots[0] < max(_OF_POINTS * spots.sum(), _FEWEST_POINTS)
    if is_defect[_NARROWEST]:
        # Among the faintest, noise takes that shape too.
        likelihoods[bands == 0, _NARROWEST] = _NOT_ZERO
    is_source = ~is_defect & (np.arange(COUNT) >= ELONGATED)
    if fwhm is not None:
        # The user vouches for sources of that width, however few this frame shows.
        narrowest = _NARROWEST + np.flatnonzero(is_source[POINTS])[:1]
        defects = numbers[:, is_defect].sum(axis=1, keepdims=True)
        numbers[:, narrowest] = np.maximum(numbers[:, narrowest], defects)

    posterior = likelihoods * numbers[bands]
    posterior /= posterior.sum(axis=1, keepdims=True)
    is_amid_texture = (bands < _FAINT_BANDS) | _amid(
        samples.places[asked], width, posterior[:, TEXTURE] * (bands > 0)
    )
    priors = np.maximum(numbers[bands] - _OF_ONE_SPOT * posterior, _BEFOREHAND)
    joint = likelihoods * _doubted(priors, numbers, bands, is_defect, is_amid_texture)

    odds = np.full((3, len(samples.places)), -np.inf)
    defect, source, rest = np.array([is_defect, is_source, ~is_defect & ~is_source]) @ joint.T
    odds[:, asked] = np.log([defect / (source + rest), defect / source, source / (defect + rest)])
    return Odds(odds[0], odds[1], odds[2], not is_defect[_NARROWEST])


def _defect_classes(fwhm: float | None) -> np.ndarray:
    """Whatever is narrower than the narrowest real feature is a defect too."""
    chosen = np.arange(COUNT) >= SINGLE
    chosen[_NARROWEST] = True
    if fwhm is not None:
        chosen[POINTS] = FWHM_EDGES[1:] <= _FWHM_TOLERANCE * fwhm
    return chosen


def _fitted(likelihoods: np.ndarray, bands: np.ndarray) -> np.ndarray:
    """How many candidates of each class each band has, as (bands, classes)."""
    whole = [likelihoods[bands == band] for band in range(len(_BAND_EDGES) + 1)]
    groups = [group[:: len(group) // _MOST_FITTED + 1] for group in whole]
    weights = np.array([[len(a) / max(len(b), 1)] for a, b in zip(whole, groups, strict=True)])
    beside = np.eye(len(groups), k=1) + np.eye(len(groups), k=-1)
    # Noise fills the faintest band, and tells nothing of the next.
    beside[1, 0] = 0
    numbers = np.tile(_BEFOREHAND, (len(groups), 1))
    for _ in range(_ROUNDS):
        pairs = zip(groups, numbers, strict=True)
        found = weights * [prior * (1 / (group @ prior) @ group) for group, prior in pairs]
        others = beside @ found
        others *= _BORROWED / np.maximum(others.sum(axis=1, keepdims=True), _BORROWED)
        numbers = found + others + _BEFOREHAND
    return numbers


def _totals(numbers: np.ndarray) -> np.ndarray:
    """The faintest band is mostly noise, and says little of the optics."""
    return numbers[1:].sum(axis=0)


def _doubted(
    priors: np.ndarray,
    numbers: np.ndarray,
    bands: np.ndarray,
    is_defect: np.ndarray,
    is_amid_texture: np.ndarray,
) -> np.ndarray:
    """Each candidate's priors, with the defects that could be the scene's moved to its classes."""
    seen = np.maximum(numbers - _BEFOREHAND, 0)
    texture = _totals(seen)[TEXTURE]
    seen[:, TEXTURE] += _TEXTURE_ELSEWHERE * texture
    for band, amid in product(range(len(numbers)), (False, True)):
        mistaken = np.outer(seen[band] * ~is_defect, is_defect) * _MISTAKEN
        mistaken[TEXTURE, DIFFUSED:] *= amid
        doubt = np.minimum(mistaken.sum(axis=0) / numbers[band], 1)
        moved = np.diag(1 - doubt) + (doubt * mistaken / (mistaken.sum(axis=0) + _NOT_ZERO)).T
        priors[(bands == band) & (is_amid_texture == amid)] @= moved
    hot_pixels = 1 + seen[_FAINT_BANDS:, SINGLE].sum()
    priors[bands < _FAINT_BANDS, TEXTURE] *= (1 + texture / (_TEXTURE_A_DEFECT * hot_pixels)) ** 2
    priors[bands < _FAINT_BANDS, :ELONGATED] /= np.clip(
        hot_pixels - _BY_CHANCE, 1, _MOST_ENCOURAGED
    )
    least = _BEFOREHAND * is_defect * _UNDOUBTED / (1 + texture / _HALVING_TEXTURE)
    return np.maximum(priors, least)


def _amid(places: np.ndarray, width: int, texture: np.ndarray) -> np.ndarray:
    """Whether more than one candidate's worth of texture lies around each."""
    rows, columns = (each // _CELL + 1 for each in np.divmod(places, width))
    across = width // _CELL + 3
    cells = rows * across + columns
    amounts = np.bincount(cells, texture, cells.max(initial=0) + across + 2)
    return amounts[cells[:, None] + square(across).ravel()].sum(axis=1) > 1
