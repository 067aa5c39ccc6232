"""The detectors' kernels against plain NumPy."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import correlate, generate_binary_structure, map_coordinates
from scipy.stats import t

from restore import add_noise
from restore.detect._common._blur import tent, window_sum
from restore.detect.random import _mixture
from restore.functionals._pyramid import fill_start

shapes = st.tuples(st.integers(1, 23), st.integers(1, 23))
seeds = st.integers(0, 999)


def summed(plane, taps, hollow=True):
    window = np.outer(taps, taps).astype(float)
    window[len(taps) // 2, len(taps) // 2] *= not hollow
    return correlate(plane.astype(float), window, mode="constant")


@given(shapes, seeds, st.integers(0, 5), st.booleans())
def test_window_sums(shape, seed, radius, hollow):
    plane = np.random.default_rng(seed).integers(0, 256, shape)
    expected = summed(plane, tent(radius), hollow)
    assert np.array_equal(window_sum(plane, tent(radius), hollow=hollow), expected)


def pyramid_means(totals, weights, level=0):
    if totals.size == 1:
        return totals / weights if weights.any() else 0 * totals

    def halved(plane):
        even = np.pad(plane, [(0, n % 2) for n in plane.shape])
        return even.reshape(len(even) // 2, 2, -1, 2).sum((1, 3))

    coarse = pyramid_means(halved(totals), halved(weights), level + 1)
    enlarged = map_coordinates(coarse, np.indices(totals.shape) / 2 - 0.25, order=1, mode="nearest")
    window = np.array([[0.3, 1, 0.3], [1, 1 / 0.3, 1], [0.3, 1, 0.3]])
    total, weight = (correlate(plane, window, mode="constant") for plane in (totals, weights))
    means, cross = (total + 0.1 * enlarged) / (weight + 0.1), generate_binary_structure(2, 1) / 5
    for _ in range(16 * (level >= 3)):
        means = np.where(weights, means, correlate(means, cross, mode="nearest"))
    return means


@given(shapes, seeds, st.sampled_from([0.2, 0.9, 1]))
def test_the_start_is_a_pyramids_mean_of_known_samples(shape, seed, density):
    random = np.random.default_rng(seed)
    plane, mask = random.random(shape), random.random(shape) < density
    expected = np.where(mask, pyramid_means(plane * ~mask, 1.0 * ~mask), plane)
    start = fill_start(np.where(mask, np.nan, plane)[None], mask[None])
    assert start[0] == pytest.approx(expected)


def moved(plane, down, right):
    padded = np.pad(plane, 2, "reflect")
    return padded[2 + down :, 2 + right :][: plane.shape[0], : plane.shape[1]]


def test_likeness():
    plane = np.random.default_rng(0).uniform(0, 255, (9, 21)).astype(np.float32)
    offsets = [(y, x) for y in range(-2, 3) for x in range(-2, 3) if y or x]
    bumps = [np.maximum(1 - ((moved(plane, *at) - plane) / 56) ** 2, 0) ** 2 for at in offsets]
    alike = np.zeros_like(plane)
    _mixture._likeness(np.pad(plane, 2, "reflect"), alike)
    expected = np.average(bumps, axis=0, weights=1 / np.hypot(*np.transpose(offsets)))
    assert alike == pytest.approx(expected, abs=1e-4)


def test_runs():
    plane = np.random.default_rng(0).uniform(0, 50, (9, 21)).astype(np.float32)
    padded, in_run = np.pad(plane, 3, constant_values=np.inf), np.zeros(plane.shape, bool)
    _mixture._runs(padded, in_run)
    near = np.abs(sliding_window_view(padded, (7, 7)) - plane[..., None, None]) < 20
    expected = (near[..., 3, :].sum(-1) >= 6) | (near[..., 3].sum(-1) >= 6)
    assert 0 < expected.mean() < 1
    assert np.array_equal(in_run, expected)


def test_a_hairline_is_not_taken_for_impulses():
    clean = np.full((64, 64), 180, np.uint8)
    clean[0] = clean[:, 30] = 10
    plane = add_noise(clean, 0.1, kind="random").astype(np.float32)
    trust = _mixture.believe(plane, (0.1 / 32,) * 32).trust
    assert np.mean(trust[(clean == 10) & (plane == 10)] > 0.5) > 0.9


def test_a_round_of_belief(monkeypatch):
    y, x = np.mgrid[:20, :35]
    clean = (128 + 90 * np.sin(y / 3 + x / 5)).astype(np.uint8)
    plane = add_noise(clean, 0.2, kind="random").astype(np.float32)
    monkeypatch.setattr(_mixture, "ROUNDS", 1)
    before = _mixture.believe(plane, (0.2 / 32,) * 32)
    monkeypatch.setattr(_mixture, "ROUNDS", 2)
    after = _mixture.believe(plane, (0.2 / 32,) * 32)

    trust, restored = before.trust, before.restored
    directions = {(0, 1): 1, (1, 0): 1, (1, 1): 0.5, (1, -1): 0.5}
    middles = [(moved(restored, y, x) + moved(restored, -y, -x)) / 2 for y, x in directions]
    misses = [summed(trust * abs(plane - m), tent(3)) / summed(trust, tent(3)) for m in middles]
    fits = [
        share / (1 + miss) ** 6 for share, miss in zip(directions.values(), misses, strict=True)
    ]
    prediction = np.average(middles, axis=0, weights=fits)
    nearest = [moved(restored, *at) for at in ((0, 1), (0, -1), (1, 0), (-1, 0))]
    usual = summed(trust * abs(plane - prediction), tent(2)) / summed(trust, tent(2))
    spread = 0.75 * usual + 0.22 * abs(nearest - prediction).mean(0) + 1
    if_clean = 0.8 * t.pdf(plane, 5, prediction, spread)
    trust = if_clean / (if_clean + 0.2 / 256)

    assert after.prediction == pytest.approx(prediction, abs=0.02)
    assert after.spread == pytest.approx(spread, abs=0.02)
    assert after.trust == pytest.approx(trust, abs=0.002)
    assert after.restored == pytest.approx(prediction + trust * (plane - prediction), abs=0.1)
