"""The kernels that weigh candidates by the frame's own classes, against plain NumPy."""

from itertools import product

import numpy as np
import pytest

from restore.detect.sensor import _priors as priors
from restore.detect.sensor._classes import COUNT, DIFFUSED, ELONGATED, POINTS, SINGLE, TEXTURE
from restore.detect.sensor._samples import Samples

WIDTH = 600


def plain_may_be_defect(samples, fwhm):
    defect = samples.likelihoods[:, priors._defect_classes(fwhm)].max(axis=1)
    return defect > np.maximum(priors._PLAUSIBLE, samples.likelihoods[:, :ELONGATED].max(axis=1))


def plain_odds(samples, width, fwhm, counts):
    asked = np.flatnonzero(samples.likelihoods.any(axis=1))
    likelihoods = samples.likelihoods[asked].astype(np.float64) + priors._NOT_ZERO
    bands = np.digitize(samples.heights[asked], priors._BAND_EDGES)
    is_defect = priors._defect_classes(fwhm).copy()
    is_defect[DIFFUSED:] = fwhm is not None or not counts

    numbers = _fitted(likelihoods, bands)
    spots = priors._totals(numbers)[priors._NARROWEST :]
    if fwhm is None:
        is_defect[priors._NARROWEST] = spots[0] < max(
            priors._OF_POINTS * spots.sum(), priors._FEWEST_POINTS
        )
    if is_defect[priors._NARROWEST]:
        likelihoods[bands == 0, priors._NARROWEST] = priors._NOT_ZERO
    is_source = ~is_defect & (np.arange(COUNT) >= ELONGATED)
    if fwhm is not None:
        narrowest = priors._NARROWEST + np.flatnonzero(is_source[POINTS])[:1]
        defects = numbers[:, is_defect].sum(axis=1, keepdims=True)
        numbers[:, narrowest] = np.maximum(numbers[:, narrowest], defects)

    posterior = likelihoods * numbers[bands]
    posterior /= posterior.sum(axis=1, keepdims=True)
    is_amid_texture = (bands < priors._FAINT_BANDS) | _amid(
        samples.places[asked], width, posterior[:, TEXTURE] * (bands > 0)
    )
    own = np.maximum(numbers[bands] - priors._OF_ONE_SPOT * posterior, priors._BEFOREHAND)
    joint = likelihoods * _doubted(own, numbers, bands, is_defect, is_amid_texture)

    odds = np.full((3, len(samples.places)), -np.inf)
    defect, source, rest = np.array([is_defect, is_source, ~is_defect & ~is_source]) @ joint.T
    odds[:, asked] = np.log([defect / (source + rest), defect / source, source / (defect + rest)])
    return (odds, not is_defect[priors._NARROWEST])


def _fitted(likelihoods, bands):
    whole = [likelihoods[bands == band] for band in range(len(priors._BAND_EDGES) + 1)]
    groups = [group[:: len(group) // priors._MOST_FITTED + 1] for group in whole]
    weights = np.array([[len(a) / max(len(b), 1)] for a, b in zip(whole, groups, strict=True)])
    beside = np.eye(len(groups), k=1) + np.eye(len(groups), k=-1)
    beside[1, 0] = 0
    numbers = np.tile(priors._BEFOREHAND, (len(groups), 1))
    for _ in range(priors._ROUNDS):
        pairs = zip(groups, numbers, strict=True)
        found = weights * [prior * (1 / (group @ prior) @ group) for group, prior in pairs]
        others = beside @ found
        others *= priors._BORROWED / np.maximum(others.sum(axis=1, keepdims=True), priors._BORROWED)
        numbers = found + others + priors._BEFOREHAND
    return numbers


def _doubted(
    own,
    numbers,
    bands,
    is_defect,
    is_amid_texture,
):
    seen = np.maximum(numbers - priors._BEFOREHAND, 0)
    texture = priors._totals(seen)[TEXTURE]
    seen[:, TEXTURE] += priors._TEXTURE_ELSEWHERE * texture
    for band, amid in product(range(len(numbers)), (False, True)):
        mistaken = np.outer(seen[band] * ~is_defect, is_defect) * priors._MISTAKEN
        mistaken[TEXTURE, DIFFUSED:] *= amid
        doubt = np.minimum(mistaken.sum(axis=0) / numbers[band], 1)
        moved = (
            np.diag(1 - doubt) + (doubt * mistaken / (mistaken.sum(axis=0) + priors._NOT_ZERO)).T
        )
        own[(bands == band) & (is_amid_texture == amid)] @= moved
    hot_pixels = 1 + seen[priors._FAINT_BANDS :, SINGLE].sum()
    own[bands < priors._FAINT_BANDS, TEXTURE] *= (
        1 + texture / (priors._TEXTURE_A_DEFECT * hot_pixels)
    ) ** 2
    own[bands < priors._FAINT_BANDS, :ELONGATED] /= np.clip(
        hot_pixels - priors._BY_CHANCE, 1, priors._MOST_ENCOURAGED
    )
    least = (
        priors._BEFOREHAND * is_defect * priors._UNDOUBTED / (1 + texture / priors._HALVING_TEXTURE)
    )
    return np.maximum(own, least)


def _amid(places, width, texture):
    rows, columns = (each // priors._CELL + 1 for each in np.divmod(places, width))
    across = width // priors._CELL + 3
    cells = rows * across + columns
    amounts = np.bincount(cells, texture, cells.max(initial=0) + across + 2)
    return (
        amounts[cells[:, None] + np.add.outer([-across, 0, across], [-1, 0, 1]).ravel()].sum(axis=1)
        > 1
    )


@pytest.mark.parametrize(
    ("count", "fwhm", "counts"), [(60, None, False), (900, 2.0, False), (14000, None, True)]
)
def test_odds(count, fwhm, counts):
    rng = np.random.default_rng(count)
    keys = 2 * np.sort(rng.choice(WIDTH**2, count, replace=False)) + 1
    scores = rng.normal(0, 4, (count, COUNT))
    likelihoods = np.exp(scores - scores.max(axis=1, keepdims=True)).astype(np.float32)
    likelihoods[::7] = 0
    samples = Samples(keys, np.exp(rng.uniform(1.5, 7.5, (count, 5))), likelihoods, None)
    *found, is_made_of_points = priors.odds_of(samples, WIDTH, fwhm, counts)
    expected = plain_odds(samples, WIDTH, fwhm, counts)
    assert np.allclose(found, expected[0], atol=1e-3)
    assert is_made_of_points == expected[1]
    assert np.array_equal(priors.may_be_defect(samples, fwhm), plain_may_be_defect(samples, fwhm))
