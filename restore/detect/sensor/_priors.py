"""The odds that each candidate is a defect, given what this frame's other candidates are.

The classifier gives likelihoods, since the same spot is a star in one frame and a hit in another.
How common each class is here is fitted by expectation and maximisation (Saerens et al. 2002). That
measures the sharpness of the optics too, as the class of point sources that prevails.
"""

from functools import lru_cache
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
    SMOOTH,
    TEXTURE,
)
from restore.detect.sensor._samples import HEIGHT, Samples
from solvers._runtime import helper, kernel

_NARROWEST = POINTS.start
# In σ. The classes are fitted in each band of heights. Far above all sources lie stuck pixels.
_BAND_EDGES = (*HEIGHT_EDGES, 1000.0)
_BANDS, _FAINT_BANDS = len(_BAND_EDGES) + 1, 2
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
_IDENTITY = np.eye(COUNT)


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
    found = np.empty(len(samples.keys), np.bool_)
    _flag_plausible(samples.likelihoods, _defect_classes(fwhm), found)
    return found


@kernel
def _flag_plausible(likelihoods: np.ndarray, is_defect: np.ndarray, found: np.ndarray) -> None:
    for number, own in enumerate(likelihoods):
        least, found[number] = max(_PLAUSIBLE, own[SMOOTH], own[TEXTURE]), False
        for kind in range(COUNT):
            found[number] |= is_defect[kind] & (own[kind] > least)


def odds_of(samples: Samples, width: int, fwhm: float | None, counts: bool) -> Odds:
    """`fwhm` is the user's. A detector that `counts` has no charge that could diffuse."""
    count, is_defect = len(samples.keys), _defect_classes(fwhm).copy()
    is_defect[DIFFUSED:] = fwhm is not None or not counts
    bands, numbers = _fitted(samples)
    spots = _totals(numbers)[_NARROWEST:]
    if fwhm is None:
        is_defect[_NARROWEST] = spots[0] < max(_OF_POINTS * spots.sum(), _FEWEST_POINTS)
    else:
        # The user vouches for sources of that width, however few this frame shows.
        narrowest = _NARROWEST + np.flatnonzero(~is_defect[POINTS])[:1]
        defects = numbers[:, is_defect].sum(axis=1, keepdims=True)
        numbers[:, narrowest] = np.maximum(numbers[:, narrowest], defects)

    rows = int(samples.keys.max(initial=0)) // (2 * width)
    texture, room = np.zeros((rows // _CELL + 3, width // _CELL + 3)), np.empty((2, COUNT))
    odds, doubts = np.zeros((3, count)), _doubts(numbers, is_defect)
    _weigh(
        samples.keys,
        width,
        samples.likelihoods,
        bands,
        numbers,
        is_defect,
        doubts,
        texture,
        room,
        odds,
    )
    with np.errstate(divide="ignore"):
        np.log(odds, out=odds)
    return Odds(odds[0], odds[1], odds[2], not is_defect[_NARROWEST])


@lru_cache(4)
def _defect_classes(fwhm: float | None) -> np.ndarray:
    """Whatever is narrower than the narrowest real feature is a defect too."""
    chosen = np.arange(COUNT) >= SINGLE
    chosen[_NARROWEST] = True
    if fwhm is not None:
        chosen[POINTS] = FWHM_EDGES[1:] <= _FWHM_TOLERANCE * fwhm
    return chosen


def _fitted(samples: Samples) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's band, or -1 if it is no candidate; and how many of each class each band has."""
    bands, sizes = np.empty(len(samples.keys), np.int8), np.zeros((3, _BANDS), np.intp)
    groups = np.empty((_BANDS, COUNT + 1, min(len(bands), _MOST_FITTED)), np.float32)
    numbers = np.empty((2, _BANDS, COUNT))
    _group(samples.measures, samples.likelihoods, bands, sizes, groups)
    _fit(groups, sizes[0], sizes[2], numbers[1], numbers[0])
    return bands, numbers[0]


@kernel
def _group(
    measures: np.ndarray,
    likelihoods: np.ndarray,
    bands: np.ndarray,
    sizes: np.ndarray,
    groups: np.ndarray,
) -> None:
    """Lay out the likelihoods of each band's candidates, or of evenly spread ones, by class."""
    whole, skipped, taken = sizes[0], sizes[1], sizes[2]
    for number in range(len(bands)):
        band, total = 0, np.float32(0)
        for edge in _BAND_EDGES:
            band += measures[number, HEIGHT] >= edge
        for kind in range(COUNT):
            total += likelihoods[number, kind]
        bands[number] = band if total else -1
        whole[band] += total > 0
    for number, band in enumerate(bands):
        if band >= 0:
            if skipped[band] % (whole[band] // _MOST_FITTED + 1) == 0:
                for kind in range(COUNT):
                    groups[band, kind, taken[band]] = likelihoods[number, kind] + _NOT_ZERO
                taken[band] += 1
            skipped[band] += 1


@kernel
def _fit(
    groups: np.ndarray, whole: np.ndarray, taken: np.ndarray, found: np.ndarray, numbers: np.ndarray
) -> None:
    bands, classes = numbers.shape
    for band in range(bands):
        for kind in range(classes):
            numbers[band, kind], found[band, kind] = _BEFOREHAND[kind], 0
    for _ in range(_ROUNDS):
        for band in range(bands):
            if taken[band]:
                _expect(groups[band], taken[band], whole[band], numbers[band], found[band])
        for band in range(bands):
            total = 0.0
            for kind in range(classes):
                # Noise fills the faintest band, and tells nothing of the next.
                below = found[band - 1, kind] if band > 1 else 0.0
                numbers[band, kind] = below + (found[band + 1, kind] if band + 1 < bands else 0.0)
                total += numbers[band, kind]
            for kind in range(classes):
                borrowed = numbers[band, kind] * _BORROWED / max(total, _BORROWED)
                numbers[band, kind] = found[band, kind] + borrowed + _BEFOREHAND[kind]


@helper
def _expect(
    group: np.ndarray, taken: int, whole: int, prior: np.ndarray, found: np.ndarray
) -> None:
    """How many of a band's candidates belong to each class, under these priors."""
    inverse = group[COUNT]
    for i in range(taken):
        total = np.float32(0)
        for kind in range(COUNT):
            total += np.float32(prior[kind]) * group[kind, i]
        inverse[i] = np.float32(1) / total
    for kind in range(len(found)):
        total = np.float32(0)
        for i in range(taken):
            total += group[kind, i] * inverse[i]
        found[kind] = prior[kind] * total * whole / taken


def _totals(numbers: np.ndarray) -> np.ndarray:
    """The faintest band is mostly noise, and says little of the optics."""
    return numbers[1:].sum(axis=0)


def _doubts(numbers: np.ndarray, is_defect: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Matrices that move the priors of defects that could be the scene's to its classes, for each
    band, away from texture and amid it; and the least that each prior keeps.
    """
    seen = np.maximum(numbers - _BEFOREHAND, 0)
    texture = float(_totals(seen)[TEXTURE])
    seen[:, TEXTURE] += _TEXTURE_ELSEWHERE * texture
    mistaken = (seen * ~is_defect)[:, None, :, None] * (_MISTAKEN * is_defect)
    mistaken = mistaken.repeat(2, axis=1)
    mistaken[:, 0, TEXTURE, DIFFUSED:] = 0
    total = mistaken.sum(axis=2, keepdims=True)
    doubt = np.minimum(total / numbers[:, None, None], 1)
    moved = _IDENTITY * (1 - doubt) + mistaken * (doubt / (total + _NOT_ZERO))
    hot_pixels = 1 + float(seen[_FAINT_BANDS:, SINGLE].sum())
    moved[:_FAINT_BANDS, :, TEXTURE] *= (1 + texture / (_TEXTURE_A_DEFECT * hot_pixels)) ** 2
    moved[:_FAINT_BANDS, :, :ELONGATED] /= min(max(hot_pixels - _BY_CHANCE, 1), _MOST_ENCOURAGED)
    return moved, _BEFOREHAND * is_defect * (_UNDOUBTED / (1 + texture / _HALVING_TEXTURE))


@kernel
def _weigh(
    keys: np.ndarray,
    width: int,
    likelihoods: np.ndarray,
    bands: np.ndarray,
    numbers: np.ndarray,
    is_defect: np.ndarray,
    doubts: tuple[np.ndarray, np.ndarray],
    texture: np.ndarray,
    room: np.ndarray,
    odds: np.ndarray,
) -> None:
    """The three odds of each candidate, not yet as logarithms."""
    (moved, least), own, priors = doubts, room[0], room[1]
    for number, band in enumerate(bands):
        if band > 0:
            y, x = divmod(keys[number] >> 1, width)
            total = _evidence(likelihoods[number], numbers[band], False, own)
            texture[y // _CELL + 1, x // _CELL + 1] += own[TEXTURE] * numbers[band, TEXTURE] / total
    for number, band in enumerate(bands):
        if band < 0:
            continue
        (y, x), around = divmod(keys[number] >> 1, width), 0.0
        for down in range(3):
            for right in range(3):
                around += texture[y // _CELL + down, x // _CELL + right]
        moving = moved[band, 1 if band < _FAINT_BANDS or around > 1 else 0]
        # Among the faintest, noise takes the shape of the narrowest sources too.
        total = _evidence(
            likelihoods[number], numbers[band], band == 0 and is_defect[_NARROWEST], own
        )
        for kind in range(COUNT):
            others = numbers[band, kind] * (1 - _OF_ONE_SPOT / total * own[kind])
            priors[kind] = max(others, _BEFOREHAND[kind])
        defect = source = rest = 0.0
        for kind in range(COUNT):
            prior = 0.0
            for other in range(COUNT):
                prior += moving[kind, other] * priors[other]
            joint = own[kind] * max(prior, least[kind])
            if is_defect[kind]:
                defect += joint
            elif kind >= ELONGATED:
                source += joint
            else:
                rest += joint
        odds[0, number], odds[1, number] = defect / (source + rest), defect / source
        odds[2, number] = source / (defect + rest)


@helper
def _evidence(
    likelihoods: np.ndarray, priors: np.ndarray, is_faint: bool, own: np.ndarray
) -> float:
    """The sum of likelihoods times priors. `own` gets the likelihoods that count."""
    total = 0.0
    for kind in range(COUNT):
        own[kind] = _NOT_ZERO + (0.0 if is_faint and kind == _NARROWEST else likelihoods[kind])
        total += own[kind] * priors[kind]
    return total
