"""Each rule of `auto` is reached, and is in the manual."""

import json
import re
from pathlib import Path

import cv2
import numpy as np
import pytest
from everyday_pictures import page_with_halftone, with_crosses
from PIL import Image
from sensor_frames import demosaiced, hit, radiograph, scattered, star_field
from skimage import data

from restore import add_noise, denoise
from restore.detect import Frame
from restore.detect._auto import RULES
from restore.metrics import psnr

GREY = data.camera()[::2, ::2].clip(10, 245)


def ordered_dither():
    order = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]) * 16
    return np.tile(order, (64, 64)) < GREY


def mixed(density):
    return add_noise(add_noise(GREY, density, kind="random", seed=1), density)


def saturated_and_fainter_hot_pixels():
    frame = hit(radiograph(), np.roll(scattered((160, 160), 10, seed=1), 4, 0), 25000, 40000)
    return add_noise(frame, 0.01, salt=1)


def dead_column():
    picture = GREY.copy()
    picture[:, 33] = 255
    return picture


# For each rule: a frame, the detector that makes its mask, and its kind of noise.
CASES = {
    "too small": (lambda: add_noise(GREY[:10, :10], 0.2), "none", "none"),
    "ordered dithering": (ordered_dither, "none", "none"),
    "low counts": (lambda: np.random.default_rng(0).poisson(0.6, (99, 99)), "none", "none"),
    "sensor defects": (lambda: hit(radiograph(), scattered((160, 160), 20)), "sensor", "defects"),
    "halftone areas": (page_with_halftone, "none", "none"),
    "fixed- and random-valued impulses": (lambda: mixed(0.1), "random", "mixed"),
    "salt and pepper among sensor defects": (saturated_and_fainter_hot_pixels, "fixed", "salt"),
    "ordinary salt and pepper": (lambda: add_noise(GREY, 0.3), "amf", "salt-and-pepper"),
    "salt and pepper beside true black or white": (
        lambda: add_noise(np.pad(GREY, 40), 0.3), "fixed", "salt-and-pepper",
    ),
    "thin or uneven salt and pepper": (lambda: add_noise(GREY, 0.3, salt=0), "fixed", "pepper"),
    "two tones, dithering or classes": (
        lambda: np.asarray(Image.fromarray(GREY).convert("1")), "none", "none",
    ),
    "demosaiced hot pixels": (lambda: demosaiced()[0], "degraded", "smeared"),
    "point sources": (lambda: star_field(1.2, 300)[0], "none", "none"),
    "degraded impulses": (
        lambda: cv2.resize(add_noise(GREY, 0.05), None, fx=1.25, fy=1.25), "degraded", "smeared",
    ),
    "random-valued impulses": (lambda: add_noise(GREY, 0.1, kind="random"), "random", "random"),
    "hot pixels shaped like a plus": (lambda: with_crosses(GREY)[0], "sensor", "defects"),
    "spots or lines": (dead_column, "sensor", "defects"),
    "no impulse noise": (lambda: GREY, "none", "none"),
}  # fmt: skip


@pytest.mark.parametrize("name", [rule.name for rule in RULES])
def test_a_frame_reaches_the_rule(name):
    frame, detector, kind = CASES[name]
    result = denoise(frame())
    assert (result.noise.reason, result.detector, result.noise.kind) == (name, detector, kind)
    assert result.mask.any() == (kind != "none")


def test_the_manual_lists_the_rules_in_their_order():
    page = (Path(__file__).parents[3] / "docs" / "detection.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| \d+ \| ([^|]+) \|", page, re.MULTILINE) == [r.name for r in RULES]


@pytest.mark.parametrize("density", [0.05, 0.5, 0.9])
def test_ordinary_noise_gets_the_published_mask_and_its_counted_density(density):
    noisy = add_noise(GREY, density)
    result = denoise(noisy)
    assert result.detector == "amf"
    assert np.array_equal(result.mask, denoise(noisy, detector="amf").mask)
    assert result.noise.density == np.mean(noisy != GREY)


def test_true_black_that_the_crops_of_a_large_frame_miss_is_kept(monkeypatch):
    clean = GREY.copy()
    clean[200:215, 50:150] = 0
    monkeypatch.setattr(Frame, "pieces", lambda self: [self.read(slice(0, 128))])
    result = denoise(add_noise(clean, 0.3))
    assert result.detector == "amf"
    assert np.mean(result.image[200:215, 50:150] < 20) > 0.9


@pytest.mark.parametrize("density", [0.005, 0.1])
def test_both_kinds_of_mixed_noise_go(density):
    noisy = mixed(density)
    result = denoise(noisy, reference=GREY)
    assert result.mask[np.abs(noisy - GREY.astype(int)) > 80].mean() > 0.95
    assert result.psnr > psnr(GREY, cv2.medianBlur(noisy, 3)) + 1


def test_a_few_random_impulses_are_found_beside_thin_salt_and_pepper():
    clean = data.moon()[:256, :256]
    noisy = add_noise(add_noise(clean, 0.002, kind="random", seed=1), 0.006)
    result = denoise(noisy)
    assert result.noise.kind == "mixed"
    assert result.mask[np.abs(noisy - clean.astype(int)) > 80].mean() > 0.9


@pytest.mark.parametrize("salt", [0.5, 1])
@pytest.mark.parametrize("density", [0.0002, 0.002, 0.01, 0.3])
def test_the_same_pixels_get_the_same_mask_in_any_type(density, salt):
    noisy = add_noise(data.coins(), density, salt=salt)
    expected = denoise(noisy)
    for other in (noisy.astype("u2"), noisy * np.uint16(257), noisy.astype("f4"), noisy / 255):
        result = denoise(other)
        assert result.noise.reason == expected.noise.reason
        assert np.mean(result.mask != expected.mask) < 1e-4


def test_the_result_names_what_made_the_mask():
    def ends(image):
        return image == 255

    noisy = add_noise(GREY, 0.1)
    assert denoise(noisy, mask=noisy != GREY).detector == "mask"
    assert denoise(noisy, detector=ends).detector == "ends"
    assert denoise(noisy, detector="amf").detector == "amf"


def test_the_command_names_the_detector_and_the_rule(two_pictures, restore):
    assert (
        'adaptive median (amf), by the rule "ordinary salt and pepper"' in restore("noisy.png")[0]
    )
    fields = json.loads(restore("noisy.png --json")[0])
    assert (fields["detector"], fields["noise"]["reason"]) == ("amf", "ordinary salt and pepper")
