"""The contract of each family of parts, on every member."""

import inspect
import pickle

import numpy as np
import pytest
from skimage import data

from restore import add_noise, denoise, metrics
from restore.detect import DETECTORS, MARGIN, Frame, Tile, detector_for
from restore.functionals import FUNCTIONALS
from restore.pipeline import DEFAULTS

CLEAN = data.camera()[100:228, 100:356]
NOISY = add_noise(CLEAN, 0.004)


def ends(image):
    return (image == 0) | (image == 255)


@pytest.mark.parametrize("spec", [*DETECTORS, ends])
def test_a_detector_decides_once_and_then_detects_in_any_tile(spec):
    clean = np.full_like(CLEAN, 230) if spec == "page" else CLEAN
    noisy = add_noise(clean, 0.004, salt=0) if spec == "page" else NOISY
    planes = noisy[None].copy()
    detector = (
        pickle.loads(pickle.dumps(detector_for(spec))) if spec in DETECTORS else detector_for(spec)
    )
    diagnosis = detector.for_stack([Frame.of(planes), Frame.of(planes[:, ::-1].copy())]).diagnose(
        Frame.of(planes)
    )
    if spec in DETECTORS:
        diagnosis = pickle.loads(pickle.dumps(diagnosis))
    whole = diagnosis.detect(Tile(planes, planes), lambda _: None)
    right = planes[..., MARGIN:].copy()
    tile = diagnosis.detect(Tile(right, right, 0, MARGIN), lambda _: None)

    assert np.array_equal(planes[0], noisy)
    assert (whole.mask.shape, whole.mask.dtype) == (planes.shape, bool)
    assert whole.mask[0][abs(noisy - clean.astype(int)) > 100].mean() > 0.8
    assert np.array_equal(tile.mask[..., MARGIN:], whole.mask[..., 2 * MARGIN :])
    if whole.start is not None:
        assert np.array_equal(whole.start[~whole.mask], planes[~whole.mask])
    assert diagnosis.value_range[0] < diagnosis.value_range[1]


@pytest.mark.parametrize("density", [0.02, 0.5])
@pytest.mark.parametrize("solver", ["RMILHS", "YSD"])
@pytest.mark.parametrize("functional", FUNCTIONALS)
def test_a_functional_fills_the_mask_with_any_solver(functional, solver, density):
    clean = CLEAN[:64, :64]
    mask = np.random.default_rng(0).random(clean.shape) < density
    black, white = (
        denoise(np.where(mask, held, clean), mask=mask, functional=functional, solver=solver)
        for held in map(np.uint8, (0, 255))
    )
    assert np.array_equal(black.image, white.image)
    assert np.array_equal(black.image[~mask], clean[~mask])
    assert metrics.psnr(clean, black.image) > 27
    assert (black.solver, black.iterations > 0) == (solver, True)


def test_denoise_takes_every_declared_option_with_its_default():
    parameters = inspect.signature(denoise).parameters
    assert {name: parameters[name].default for name in DEFAULTS} == DEFAULTS
