import numpy as np
import pytest
from hypothesis import given, strategies as st
from skimage import data

from restore import add_noise, denoise
from restore.functionals.edge import _functional
from restore.functionals.edge._relaxation import Sweeps, relax


def rough_inverse_root(square):
    return (0x5F37642F - (np.float32(square).view(np.uint32) >> 1)).view(np.float32)


def plain_sweeps(work, unknown, coupling, sweeps):
    """Each pixel's weighted least squares, solved as a matrix."""
    channels, height, width = work.shape
    chroma = np.eye(channels) - 1 / channels
    for half in range(2 * sweeps.number):
        for y, x in np.ndindex(height, width):
            free = unknown[:, y, x]
            if (y + x + half) % 2 or not free.any():
                continue
            hessian, pull = np.zeros_like(chroma), np.zeros(channels)
            for i, j in (y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1):
                t = work[:, np.clip(i, 0, height - 1), np.clip(j, 0, width - 1)] - work[:, y, x]
                joint = coupling * rough_inverse_root([t @ chroma @ t + 30])
                weights = np.diag(rough_inverse_root(t * t + 300)) + joint * chroma
                hessian, pull = hessian + weights, pull + weights @ t
            work[free, y, x] += sweeps.factor * np.linalg.solve(hessian[free][:, free], pull[free])


@given(
    coupling=st.sampled_from([0, 5]),
    sides=st.tuples(st.integers(1, 3), st.sampled_from([1, 2, 5, 36])),
    seed=st.integers(0, 99),
)
def test_the_sweeps_agree_with_the_definition(coupling, sides, seed):
    random, shape = np.random.default_rng(seed), (3 if coupling else 1, *sides)
    start, unknown = random.uniform(100, 140, shape), random.random(shape) < 0.7
    work, expected = start.copy(), start.copy()
    relax(work, unknown, coupling, Sweeps(2, 1.5))
    plain_sweeps(expected, unknown, coupling, Sweeps(2, 1.5))
    np.testing.assert_allclose(work, expected, atol=0.02)
    np.testing.assert_array_equal(work[~unknown], start[~unknown])


GREY, COLOUR = data.camera()[100:228, 200:328], data.chelsea()[70:166, 130:226]


def with_and_without_sweeps(monkeypatch, clean, density, **options):
    noisy = add_noise(clean, density)
    relaxed = denoise(noisy, reference=clean, **options)
    monkeypatch.setattr(_functional, "sweeps_for", lambda *_: None)
    return relaxed, denoise(noisy, reference=clean, **options)


@pytest.mark.parametrize(("clean", "density"), [(GREY, 0.7), (COLOUR, 0.1), (COLOUR, 0.7)])
def test_sweeps_save_iterations_and_keep_the_picture(monkeypatch, clean, density):
    mask = add_noise(clean, density) != clean
    relaxed, plain = with_and_without_sweeps(monkeypatch, clean, density, mask=mask)
    assert 2 < relaxed.iterations < 0.75 * plain.iterations
    assert relaxed.psnr > plain.psnr - 0.05


@pytest.mark.parametrize(
    ("clean", "options"), [(GREY, {"detector": "amf"}), (COLOUR, {"coupling": 0})]
)
def test_the_published_start_and_separate_channels_get_no_sweeps(monkeypatch, clean, options):
    first, second = with_and_without_sweeps(monkeypatch, clean, 0.7, **options)
    np.testing.assert_array_equal(first.history, second.history)
