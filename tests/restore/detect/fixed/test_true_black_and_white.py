"""Pictures whose own samples look like salt and pepper."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from sensor_frames import scattered
from skimage import data

from restore import add_noise, denoise
from restore.metrics import psnr

GREY = data.camera()[::2, ::2]


def blown(picture, gain=1.5):
    return np.clip(picture * gain, 0, 255).astype(np.uint8)


def classes():
    """A map whose classes are the levels too, with single cells of each among the others."""
    random = np.random.default_rng(0)
    field = ndimage.gaussian_filter(random.normal(size=(200, 200)), 6)
    field += 0.4 * field.std() * random.normal(size=field.shape)
    return np.array([40, 0, 170, 255, 90], np.uint8)[
        np.digitize(field / field.std(), [-1, 0, 1, 2])
    ]


def ordered_dither():
    order = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]) * 16
    return np.tile(order, (64, 64)) < GREY


def dithered_in_colour():
    palette = Image.new("P", (1, 1))
    palette.putpalette([0, 0, 0, 255, 0, 0, 0, 255, 0])
    return np.asarray(Image.fromarray(data.coffee()).quantize(palette=palette).convert("RGB"))


@pytest.mark.parametrize(
    "clean",
    [
        classes(),
        ordered_dither(),
        np.asarray(Image.fromarray(data.coffee()[:200, :300]).convert("P").convert("RGB")),
        np.random.default_rng(0).poisson(0.6, (100, 100)).astype(np.uint8),
        np.eye(9, dtype=bool),
        dithered_in_colour(),
        np.where(scattered((60, 200), 20), np.uint8(190), np.uint8(255)),
    ],
    ids=[
        "classes",
        "ordered dither",
        "dithered palette",
        "counts",
        "tiny",
        "dithered in colour",
        "a plot's dots",
    ],
)
def test_they_are_left_alone(clean):
    assert not denoise(clean).mask.any()


def test_a_tiny_picture_is_told_the_option_that_would_clean_it():
    assert "--detector amf" in str(denoise(add_noise(GREY[:10, :10], 0.2)).noise)


@pytest.mark.parametrize("density", [0.3, 0.7])
@pytest.mark.parametrize(
    "clean", [blown(data.camera()), blown(data.chelsea()[:150, :250], 2.0)], ids=["grey", "colour"]
)
def test_blown_highlights_stay_white(clean, density):
    noisy = add_noise(clean, density)
    image = denoise(noisy).image
    white = ndimage.minimum_filter(clean, 7, axes=(0, 1)) == 255
    assert image[white].min() > 128
    assert psnr(clean, image) > psnr(clean, denoise(noisy, mask=noisy != clean).image) - 2


def test_a_black_border_line_stays_in_a_clipped_picture():
    clean = blown(data.chelsea()[:150, :250], 2.0)
    clean[-1] = 0
    assert np.median(denoise(add_noise(clean, 0.7)).image[-1]) < 40


def test_a_black_border_line_stays_in_thin_noise():
    clean = data.chelsea().copy()
    clean[-1] = 0
    noisy = add_noise(clean, 0.01)
    assert np.count_nonzero(denoise(noisy).mask[-1][noisy[-1] == 0]) <= 2


def test_spectral_gains_from_the_other_channels_in_a_clipped_picture():
    clean = blown(data.coffee()[:128, 200:328])
    noisy = add_noise(clean, 0.5)
    edge, spectral = (denoise(noisy, functional=name).image for name in ("edge", "spectral"))
    assert psnr(clean, spectral) > psnr(clean, edge) + 3


def test_text_that_was_not_smoothed_keeps_its_strokes_beside_a_photograph():
    page = Image.new("1", (256, 256), 1)
    for top in range(0, 200, 40):
        ImageDraw.Draw(page).text((4, top), "Pack my box with", 0, ImageFont.load_default(28))
    clean = np.asarray(page.convert("L")).copy()
    clean[-40:] = GREY[:40]
    ink = clean == 0
    assert np.mean(denoise(add_noise(clean, 0.1)).image[ink] < 128) > 0.95
