import cv2
import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import binary_dilation, label
from skimage import data, img_as_ubyte

from restore import add_noise, denoise
from restore.files._read import read_picture
from restore.metrics import psnr

GREY = data.camera()[::2, ::2]
COLOUR = data.coffee()[50:306, 150:406]


def rendered_text():
    page = Image.new("L", (400, 200), 255)
    for line, size in enumerate((12, 14, 18, 24, 32)):
        words = "Jived fox nymph, i.e. 0123; grabs quick waltz."
        ImageDraw.Draw(page).text((5, 5 + 36 * line), words, 0, ImageFont.load_default(size))
    return np.asarray(page)


DRAWINGS = {
    name: img_as_ubyte(getattr(data, name)())
    for name in ("horse", "shepp_logan_phantom", "page", "text", "camera", "astronaut")
} | {"rendered": rendered_text()}


def best_median(noisy, clean):
    return max(psnr(clean, cv2.medianBlur(noisy, side)) for side in (3, 5, 7))


@pytest.mark.parametrize("name", DRAWINGS)
def test_a_clean_picture_is_left_alone(name):
    result = denoise(DRAWINGS[name])
    assert np.array_equal(result.image, DRAWINGS[name])
    assert str(result.noise) == "no impulse noise found"


def test_dithering_and_stars_are_not_noise():
    for picture in (np.asarray(Image.fromarray(GREY).convert("1")), data.hubble_deep_field()):
        assert not denoise(picture).mask.any()


@pytest.mark.parametrize("density", [0.1, 0.3, 0.5])
@pytest.mark.parametrize("name", DRAWINGS)
def test_true_black_and_white_is_kept_under_noise(name, density):
    clean = DRAWINGS[name]
    noisy = add_noise(clean, density)
    auto, amf = (psnr(clean, denoise(noisy, detector=d).image) for d in ("auto", "amf"))
    assert auto >= max(best_median(noisy, clean), amf - 0.1)


@pytest.mark.parametrize(
    ("clean", "options", "expected"),
    [
        (GREY, {"salt": 1}, {"kind": "salt", "levels": (255,)}),
        (GREY, {"salt": 0}, {"kind": "pepper", "levels": (0,)}),
        (GREY, {"salt": 0.8}, {"kind": "salt-and-pepper", "levels": (0, 255)}),
        (GREY, {"levels": (16, 235)}, {"levels": (16, 235)}),
        (GREY.astype(np.uint16) * 16, {"levels": (0, 4095)}, {"value_range": (0, 4095)}),
        (GREY / 40 - 3, {"levels": (-3, 3.5)}, {"levels": (-3, 3.5)}),
        (COLOUR, {"channels": [1]}, {"channels": (1,), "whole_pixels": False}),
        (COLOUR, {"whole_pixels": True}, {"channels": (0, 1, 2), "whole_pixels": True}),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_exact_noise_is_named_and_removed_as_if_its_mask_were_known(clean, options, expected):
    noisy = add_noise(clean, 0.3, **options)
    result = denoise(noisy, reference=clean)
    assert {name: getattr(result.noise, name) for name in expected} == expected
    assert result.noise.density == pytest.approx(0.3, abs=0.05)
    assert result.psnr > denoise(noisy, mask=noisy != clean, reference=clean).psnr - 1


@pytest.mark.parametrize("density", [0.7, 0.9])
@pytest.mark.parametrize(
    "clean",
    [np.pad(GREY, 60), DRAWINGS["horse"], data.retina()[:300:2, :600:2]],
    ids=["border", "two tones", "black in one channel"],
)
def test_dense_noise_does_not_turn_a_solid_area_over(clean, density):
    noisy = add_noise(clean, density)
    auto, amf = (psnr(clean, denoise(noisy, detector=d).image) for d in ("auto", "amf"))
    assert auto > amf - 1


def test_thin_pepper_is_found_in_a_dark_channel_too():
    report = denoise(add_noise(data.coffee(), 0.005, salt=0)).noise
    assert (report.kind, report.channels) == ("pepper", (0, 1, 2))


@pytest.mark.parametrize("density", [0.01, 0.1, 0.3])
@pytest.mark.parametrize(
    ("clean", "options", "kind"),
    [
        (GREY, {"kind": "random"}, "random"),
        (COLOUR, {"kind": "hot-and-dead"}, "random"),
        (GREY, {"jpeg_quality": 75}, "smeared"),
        (COLOUR, {"jpeg_quality": 90}, "smeared"),
        (COLOUR, {"jpeg_quality": 95, "whole_pixels": True}, "smeared"),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_inexact_noise_is_named_and_removed_better_than_by_a_median(clean, options, kind, density):
    noisy = add_noise(clean, density, **options)
    result = denoise(noisy, reference=clean)
    assert result.noise.kind == kind
    assert result.psnr > best_median(noisy, clean)
    assert np.array_equal(result.image[~result.mask], noisy[~result.mask])


def test_random_finds_a_single_hot_pixel():
    noisy = GREY.copy()
    noisy[150, 30] = 201
    result = denoise(noisy, detector="random")
    assert abs(int(result.image[150, 30]) - int(GREY[150, 30])) < 10
    assert result.mask.mean() < 0.002


def test_gaussian_noise_is_named_and_left():
    grainy = (GREY + np.random.default_rng(0).normal(0, 12, GREY.shape)).clip(0, 255)
    result = denoise(grainy.astype(np.uint8))
    assert not result.mask.any()
    assert result.noise.gaussian == pytest.approx(12, abs=3)
    assert "Gaussian" in str(denoise(add_noise(grainy.astype(np.uint8), 0.2)).noise)


@pytest.mark.parametrize("density", [0.01, 0.1])
def test_a_one_bit_page_comes_back_one_bit_and_cleaner(density):
    clean = DRAWINGS["rendered"] > 128
    noisy = add_noise(clean, density)
    image = denoise(noisy).image
    assert image.dtype == bool
    assert np.sum(image != clean) < 0.6 * np.sum(noisy != clean)


@given(
    arrays(
        st.sampled_from([np.uint8, np.uint16, np.int16, bool]),
        st.tuples(st.integers(1, 20), st.integers(1, 20)),
    ),
    st.sampled_from(["auto", "random"]),
)
def test_only_the_mask_changes_whatever_the_picture(picture, detector):
    result = denoise(picture, detector=detector)
    assert result.image.dtype == picture.dtype
    assert np.array_equal(result.image[~result.mask], picture[~result.mask])


@pytest.mark.parametrize(
    ("name", "floor"), [("ckt_pepper.tif", 33.8), ("lena_green.tif", 43), ("lena_grey.jpg", 24.8)]
)
def test_files_that_came_noisy(shared, name, floor):
    paths = (shared / "images/noisy" / n for n in (name, name.replace(".", ".clean.")))
    noisy, clean = (read_picture(path).pixels for path in paths)
    assert psnr(clean, denoise(noisy).image) > floor


def test_specks_of_several_pixels_leave_a_one_bit_scan(shared):
    image = denoise(read_picture(shared / "images/noisy/fingerprint.tif").pixels).image
    for tone in (image, ~image):
        areas = np.bincount(label(tone, np.ones((3, 3)))[0].ravel())
        assert np.sum(areas < 10) <= 3


def test_specks_of_several_pixels_leave_a_drawn_page():
    clean = np.kron(data.horse()[::2, ::2], np.ones((2, 2), bool))
    random, specks = np.random.default_rng(0), np.zeros_like(clean)
    for area in (1, 2, 3, 4):
        shape = (np.arange(4) < area).reshape(2, 2)
        specks |= binary_dilation(random.random(clean.shape) < 0.008 / 2**area, shape)
    noisy = clean ^ specks
    assert np.sum(denoise(noisy).image != clean) < 0.2 * np.sum(noisy != clean)


@pytest.mark.parametrize(
    ("options", "floor"), [({"jpeg_quality": 90}, 33), ({"kind": "random"}, 32)]
)
def test_inexact_noise_on_lena(shared, options, floor):
    clean = np.asarray(Image.open(shared / "images/gray/lena.png"))
    assert psnr(clean, denoise(add_noise(clean, 0.3, **options)).image) > floor
