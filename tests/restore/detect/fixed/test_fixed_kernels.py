"""The kernels of the search for exact levels, against plain NumPy."""

import numpy as np
from hypothesis import given, strategies as st
from scipy import ndimage

from restore.detect.fixed import _areas, _specks, _thin
from restore.detect.fixed._levels import Level
from restore.functionals._start import first_guess

shapes, seeds = st.tuples(st.integers(3, 30), st.integers(3, 30)), st.integers(0, 999)
RING = np.arange(9).reshape(3, 3) != 4
CROSS = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]], bool)
LEVELS = Level(0, 0.01), Level(255, 0.01)


def drawn(shape, seed):
    values = np.array([0, 5, 20, 60, 200, 255], np.uint8)
    return np.random.default_rng(seed).choice(values, shape, p=[0.75, *[0.05] * 5])


def counted(flags, footprint):
    return ndimage.correlate(flags.astype(int), footprint.astype(int), mode="constant")


@given(shapes, seeds)
def test_levels_are_flagged_but_not_inside_their_own_areas(shape, seed):
    plane = drawn(shape, seed)
    inside = sum((counted(plane == v, RING) == 8) & (plane == v) for v in (0, 255))
    places = _thin._flagged(plane, 0, LEVELS, np.zeros(shape, bool))
    assert np.array_equal(places, np.flatnonzero(np.isin(plane, (0, 255)) & (inside == 0)))


@given(shapes, seeds)
def test_a_context_counts_the_neighbours(shape, seed):
    plane = drawn(shape, seed)
    tones = np.where(plane == 0, 255, plane)
    nearest = ndimage.minimum_filter(tones, footprint=RING, mode="constant", cval=255)
    context = (
        counted(plane == 0, CROSS),
        counted(plane == 0, RING & ~CROSS),
        np.searchsorted([255 / 32, 255 / 8, 255 / 3], nearest),
        counted(plane > 255 / 8, CROSS),
    )
    expected = np.ravel_multi_index(context, _thin._SHAPE).ravel()
    assert np.array_equal(_thin._keys(plane, np.arange(plane.size), LEVELS, 0), expected)


@given(shapes, seeds)
def test_peaks_lie_beyond_all_their_neighbours(shape, seed):
    plane = drawn(shape, seed)
    most = ndimage.maximum_filter(plane.astype(int), footprint=RING)
    least = ndimage.minimum_filter(plane.astype(int), footprint=RING)
    peaks = np.pad(((plane > most + 30) | (plane < least - 30))[1:-1, 1:-1], 1)
    assert np.array_equal(_specks._standing_out(plane, 1, 30), np.flatnonzero(peaks))


@given(seeds)
def test_squares_are_counted(seed):
    flags = drawn((27, 45), seed) == 0
    expected = flags[:24, :40].reshape(3, 8, 5, 8).sum((1, 3)).ravel()
    assert np.array_equal(_areas._counts(flags), expected)


@given(seeds)
def test_a_few_samples_start_from_the_mean_of_their_good_neighbours(seed):
    random = np.random.default_rng(seed)
    plane, mask = random.random((20, 31)), random.random((20, 31)) < 0.03
    good = counted(~mask, CROSS)
    means = ndimage.correlate(plane * ~mask, CROSS * 1.0, mode="constant") / np.maximum(good, 1)
    start = first_guess(np.where(mask, np.nan, plane)[None], mask[None])[0]
    assert np.allclose(start[good > 0], np.where(mask, means, plane)[good > 0])
