"""A page loses its specks, and keeps its writing."""

import numpy as np
import pytest
from everyday_pictures import LINES, page_with_halftone, speckled, written
from hypothesis import given, settings
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image
from skimage import data

from restore import denoise


def page_of(size):
    page = written((16 * size, 22 * size), LINES * 2, size)
    dot = size // 8
    for column in range(size, 20 * size, 4 * dot):
        page[14 * size :, column:][:dot, :dot] = 0
    page[15 * size :, 10 * size :][:dot, : size // 3] = 0
    return page


@pytest.mark.parametrize("size", [14, 40])
@pytest.mark.parametrize("stored", ["grey", "one bit", "inverted", "shaded colour"])
def test_specks_go_and_dots_dashes_and_dotted_rules_stay(size, stored):
    clean = page_of(size)
    noisy, specks = speckled(clean, 120, side=size // 7, clearance=3 * size // 2)
    shade = np.linspace(0.8, 1, clean.shape[1])[:, None] * [0.95, 0.9, 0.7]
    noisy = {
        "grey": noisy,
        "one bit": noisy > 160,
        "inverted": 255 - noisy,
        "shaded colour": (noisy[..., None] * shade).astype(np.uint8),
    }[stored]
    changed = (denoise(noisy, detector="page").image != noisy).reshape(*clean.shape, -1).any(axis=2)
    assert changed[specks].mean() > 0.85
    assert not changed[clean < 200].any()


def test_a_dash_that_a_speck_touches_stays_amid_dirt():
    clean = written((120, 260), ["Width --- 25.3 mm."], 18, top=50)
    dust = np.random.default_rng(0).random(clean.shape) < 0.02
    dust[56:68, 62:84] = False
    dust[63:66, 72] = True
    restored = denoise(np.where(dust, 0, clean), detector="page").image
    assert (restored[clean < 128] < 128).all()


def test_small_print_beside_a_headline_stays():
    page = np.minimum(
        written((260, 500), ["HEADLINE"], 90), written((260, 500), LINES, 11, top=170)
    )
    assert not denoise(page, detector="page").mask.any()


@pytest.mark.parametrize("detector", ["auto", "page"])
def test_a_dithered_picture_on_a_page_stays(detector):
    page = written((300, 320), LINES * 2, 14) > 128
    page[180:290, 20:300] = Image.fromarray(data.camera()[::2, ::1][:110, :280]).convert("1")
    assert denoise(page, detector=detector).mask.mean() <= (0.0005 if detector == "page" else 0)


def test_auto_leaves_an_irregular_halftone_and_cleans_noise_over_the_whole_page():
    assert not denoise(page_with_halftone()).mask.any()
    page = page_with_halftone()[:270]
    flips = np.random.default_rng(1).random(page.shape) < 0.02
    assert denoise(page ^ flips).mask[flips].mean() > 0.7


def test_auto_names_the_option_on_a_speckled_page_only():
    clean = page_of(14)
    noisy = np.maximum(speckled(clean, 150)[0], 40)
    result = denoise(noisy)
    assert not result.mask.any()
    assert result.noise.advice == "--detector page"
    assert "--detector page" in result.noise.suspected
    assert not denoise(clean).noise.suspected


def test_a_photograph_is_no_page():
    result = denoise(data.coins(), detector="page")
    assert not result.mask.any()
    assert "no page" in str(result.noise)


def test_a_size_takes_wider_specks():
    noisy, specks = speckled(page_of(14), 12, side=8, clearance=30)
    assert not denoise(noisy, detector="page").mask.any()
    assert denoise(noisy, detector="page:size=12").mask[specks].mean() > 0.5
    with pytest.raises(ValueError, match="whole number"):
        denoise(noisy, detector="page:size=0")


@settings(max_examples=30)
@given(arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=40)))
def test_any_picture_changes_only_under_its_mask(plane):
    result = denoise(plane, detector="page")
    assert np.array_equal(result.image[~result.mask], plane[~result.mask])


def test_widely_spaced_dots_stay_with_lighter_dirt_between_them():
    page = written((160, 520), ["Skiing in fine" + " " * 32 + "spirits"] * 2, 26) > 128
    for left in range(215, 330, 30):
        page[32:37, left : left + 5] = False
    dirty = page.copy()
    for left in range(222, 330, 30):
        dirty[22:24, left : left + 2] = dirty[45:47, left + 9 : left + 11] = False
        dirty[26:28, left + 15 : left + 17] = dirty[43:45, left - 6 : left - 4] = False
    assert not denoise(dirty, detector="page").image[~page].any()
