"""The kernels that name the columns which may be bad, against plain NumPy."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from restore.detect._common._neighbours import mirrored
from restore.detect._profile import Noise
from restore.detect.sensor._crossings import WIDEST, note_crossings, suspects

NOISE = Noise(np.array([0.0, 9000.0]), np.array([10.0, 10.0]))


def frame():
    plane = np.random.default_rng(0).normal(1000, 10, (120, 60))
    plane[:, 10] += 300
    plane[20:60, 20:22] = 0
    plane[50:59, 35] += 300
    plane[:, 45:48] = 5000
    return plane


def test_a_line_crosses_three_searched_rows_in_a_row():
    plane, stride, least = frame(), 4, 40.0
    searched = np.arange(plane.size).reshape(plane.shape)[::stride, 2:-5]
    crossed, expected = np.zeros((2, 1, WIDEST, 120), bool), np.zeros((WIDEST, 120), bool)
    note_crossings(mirrored(plane), 2 * searched.ravel() + 1, (stride, stride, least), crossed)
    for wider in range(WIDEST):
        far, beside, first, last, after, beyond = (
            plane.take(searched + step) for step in (-2, -1, 0, wider, wider + 1, wider + 2)
        )
        limit = np.maximum(least, 3 * np.minimum(abs(far - beside), abs(beyond - after)))
        for sign in (1, -1):
            crosses = np.minimum(sign * (first - beside), sign * (last - after)) > limit
            expected[wider, 2:55] |= sliding_window_view(crosses, 3, 0).all(axis=2).any(axis=0)
    assert expected[[0, 1, 2], [10, 20, 45]].all()
    assert np.array_equal(crossed[1, 0], expected)


def test_a_suspect_repeats_or_stands_out_for_long():
    plane, crossed = frame(), np.zeros((2, 1, WIDEST, 120), bool)
    crossed[1, 0, 0, 2:58] = True
    far, left, middle, right, beyond = sliding_window_view(plane, 5, 1).transpose(2, 0, 1)
    height = np.abs(middle - np.clip(middle, np.minimum(left, right), np.maximum(left, right)))
    stands = height > np.maximum(40, 3 * np.maximum(abs(far - left), abs(beyond - right)))
    repeats = sliding_window_view(np.diff(middle, axis=0) == 0, 15, 0).all(axis=2).any(axis=0)
    expected = 2 + np.flatnonzero(repeats | (stands.mean(axis=0) > 0.1))
    found = [line[-1] for line in suspects(mirrored(plane), crossed, NOISE)]
    assert found == expected.tolist() == [10, 20, 21, 45, 46, 47]
