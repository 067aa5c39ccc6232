"""The kernels that measure, classify and grow candidates, against plain NumPy."""

from importlib.resources import files

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from restore.detect._common._components import TOUCHING, Components
from restore.detect._common._neighbours import mirrored
from restore.detect._profile import Noise
from restore.detect.sensor import _classes, _features
from restore.detect.sensor._growth import grown, neighbours_of
from restore.detect.sensor._network import outputs_of, weights_file
from restore.detect.sensor._pixel_classifier import classify
from restore.detect.sensor._samples import Channel, Rims, Samples, measured

SIDE = 70
NOISE = Noise(np.array([100.0, 2000.0]), np.array([10.0, 45.0]))


def frame(dtype=np.float64):
    rng = np.random.default_rng(0)
    plane = rng.poisson(300 + 20 * np.arange(SIDE), (SIDE, SIDE)).astype(float)
    plane[rng.random(plane.shape) < 0.03] += 3000
    plane[40] += 900
    return plane.astype(dtype)


def around(plane, keys, reach):
    windows = sliding_window_view(np.pad(plane, reach, "reflect"), (2 * reach + 1,) * 2)
    return windows[np.divmod(keys >> 1, SIDE)].astype(float)


def channel(mosaic=False):
    return Channel(NOISE, mosaic, 0.0, 0.0)


def some_samples(plane, count=100):
    keys = np.sort(np.random.default_rng(1).choice(2 * plane.size, count, replace=False))
    return measured(mirrored(plane), keys, channel())


def by_sample(blocks, count):
    return blocks.transpose(0, 2, 1).reshape(-1, blocks.shape[1])[:count]


@pytest.mark.parametrize("dtype", ["u2", "f4", "f8"])
def test_a_height_is_over_the_median_of_every_second_sample(dtype):
    samples = some_samples(plane := frame(dtype))
    background = np.median(around(plane, samples.keys, 4)[:, ::2, ::2], axis=(1, 2))
    rises = samples.signs * (plane.take(samples.places) - background)
    assert np.array_equal(samples.background, background)
    assert np.allclose(samples.heights, rises / NOISE.at(background))


def test_what_lies_on_a_line_is_no_candidate():
    plane, keys = frame(), 2 * np.flatnonzero(np.pad(np.ones((SIDE - 52,) * 2), 26)) + 1
    every = measured(mirrored(plane), keys, channel())
    rises = every.values - every.background
    least = np.clip(rises - 6 * NOISE.at(every.background), 0.3 * rises, 0.6 * rises)
    high = around(plane, keys, 26) - every.background[:, None, None] > least[:, None, None]
    near, far = 26 + np.array([[-1], [1]]) * (2, 4), 26 + np.array([[-1], [1]]) * (11, 16, 21, 26)
    on_line = np.any(
        [
            (line[:, near].mean(axis=(1, 2)) > 0.5) & (line[:, far].mean(axis=(1, 2)) > 0.5)
            for line in (high[:, 26], high[:, :, 26])
        ],
        axis=0,
    )
    is_high = every.significance > 4.5
    assert (is_high & on_line).any()
    kept = measured(mirrored(plane), keys, channel(), 4.5)
    assert np.array_equal(kept.keys, keys[is_high & ~on_line])


def test_rims_are_the_neighbours_that_are_off_alike_and_come_once():
    samples = some_samples(plane := frame(), 600)
    rims, expected = Rims(mirrored(plane), channel(), samples.keys), set()
    for key, background in zip(samples.keys, samples.background, strict=True):
        beside = ndimage.binary_dilation(
            np.arange(plane.size).reshape(-1, SIDE) == key >> 1, TOUCHING
        )
        is_off = (2 * (key & 1) - 1) * (plane - background) > 3 * NOISE.at(background)
        expected |= set(2 * np.flatnonzero(beside & is_off) + (key & 1))
    assert sorted(rims.around(samples)) == sorted(expected - set(samples.keys))
    assert not len(rims.around(samples))


def plain_patches(plane, samples, mosaic):
    units = samples.signs * NOISE.at(samples.background)
    raw = around(plane, samples.keys, 4) - samples.background[:, None, None]
    for patch, unit, background in zip(raw, units, samples.background, strict=True):
        patch /= unit
        up, down, left, right = patch[3, 4], patch[5, 4], patch[4, 3], patch[4, 5]
        patch = patch[:: -1 if up > down else 1, :: -1 if left > right else 1]
        patch = patch.T if max(up, down) > max(left, right) else patch
        for top, start in ((0, 1), (1, 0), (1, 1)) if mosaic else ():
            colour = patch[top::2, start::2]
            level = np.median(colour)
            colour -= level
            colour *= np.clip((unit / NOISE.at(background + level * unit)) ** 2, 1 / 3, 3)
        yield patch


def plain_features(patch, is_dark):
    def softened(values, centre, slack):
        return 3 * values / (abs(centre) + slack + np.abs(values))

    bulges, centre = ndimage.laplace(ndimage.laplace(patch))[2:-2, 2:-2] / 20, patch[4, 4]
    pairs = np.array([(patch[4 - y, 4 - x], patch[4 + y, 4 + x]) for y, x in _WAYS])
    roughness = np.sort(np.abs(np.diff(patch[:8:2] - patch[1::2])), axis=None)[[7, 15, 23, 28]]
    sigmas = np.r_[patch[2:-2, 2:-2].ravel(), bulges.ravel()]
    sigmas = np.r_[sigmas, centre - pairs.max(axis=1), centre - pairs.mean(axis=1), roughness]
    return np.r_[
        softened(patch[1:-1, 1:-1], centre, 4).ravel(),
        softened(bulges, bulges[2, 2], 3).ravel(),
        np.arcsinh(patch[2:-2, 2:-2] / (0.02 * abs(centre) + 2)).ravel() / 2,
        sigmas / (np.abs(sigmas) + 4) ** 0.75,
        is_dark,
        0,
    ]


_WAYS = (1, 1), (1, 0), (1, -1), (0, 1)


@pytest.mark.parametrize("mosaic", [False, True])
def test_features_and_the_network(mosaic):
    samples, seen = some_samples(plane := frame()), channel(mosaic)
    count, expected = len(samples.keys), list(plain_patches(plane, samples, mosaic))
    patches = _features.patches_of(mirrored(plane), samples, seen)
    assert np.allclose(by_sample(patches, count).reshape(-1, 9, 9), expected, atol=1e-3)

    shown = _features.features(patches, samples, seen)
    layer = np.array(list(map(plain_features, expected, samples.signs < 0)))
    assert np.allclose(by_sample(shown, count), layer, atol=1e-3)

    with np.load(files("restore.detect.sensor") / weights_file(mosaic)) as saved:
        for weights in saved.values():
            layer = np.maximum(outputs := layer @ weights[:, :-1].T + weights[:, -1], 0)
    found = by_sample(outputs_of(shown, mosaic), count)
    assert np.allclose(found[:, : _classes.COUNT + 1], outputs, atol=0.02)

    classify(mirrored(plane), samples, seen)
    scores = found[:, : _classes.COUNT]
    assert np.allclose(samples.likelihoods, np.exp(scores.T - scores.max(axis=1)).T, atol=1e-5)
    assert np.array_equal(samples.joins, found[:, _classes.COUNT] > 0)


@pytest.mark.parametrize("width", [1, 2, 31])
def test_components_are_those_of_scipy(width):
    flags = np.random.default_rng(width).random((40, width)) < 0.4
    labels, found = ndimage.label(flags, TOUCHING)[0], Components.of(np.flatnonzero(flags), width)
    assert np.array_equal(found.member + 1, labels[flags])
    assert np.array_equal(found.areas, np.bincount(labels[flags])[1:])
    assert found.extents.tolist() == [
        max(labels[box].shape) for box in ndimage.find_objects(labels)
    ]


def plain_growth(listed, heights, seeds, joins, sources, is_high):
    summits = ndimage.maximum_filter(heights * sources, 3, mode="constant")
    labels = ndimage.label((seeds | joins & ~sources) & (summits <= heights), TOUCHING)[0]
    chosen = (labels > 0) & np.isin(labels, labels[seeds])
    chosen |= is_high & (ndimage.convolve(1 * chosen, 1 * TOUCHING, mode="constant") >= 5)
    labels, count = ndimage.label(chosen, TOUCHING)
    for spot in (labels == number + 1 for number in range(count)):
        beside = ndimage.binary_dilation(spot, TOUCHING) & listed & (labels == 0)
        if 1 < spot.sum() < 2 * np.sum(heights[beside] > 0.8 * heights[spot].max()):
            chosen &= ~spot
    return chosen[listed]


@pytest.mark.parametrize("seed", range(4))
def test_spots_grow_from_their_seeds(seed):
    rng = np.random.default_rng(seed)
    listed, heights = rng.random((40, 40)) < 0.7, rng.uniform(5, 20, (40, 40))
    flags = [listed & (rng.random(listed.shape) < share) for share in (0.1, 0.45, 0.05, 0.5)]
    places, ones = np.flatnonzero(listed), np.ones(listed.sum())
    measures = np.c_[heights[listed], 0 * ones, ones, heights[listed], heights[listed]]
    samples = Samples(2 * places + 1, measures, None, None)
    found = grown(samples, neighbours_of(places, 40), *(each[listed] for each in flags))
    assert np.array_equal(found, plain_growth(listed, heights, *flags))
