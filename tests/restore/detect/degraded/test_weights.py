"""How the shipped weights behave."""

import io

import cv2
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from sensor_frames import demosaiced
from skimage import data

from restore import add_noise, denoise
from restore.files import read_picture
from restore.metrics import psnr

GREY = data.camera()[50:306, 130:386]
COLOUR = data.chelsea()[20:276, 100:356]


def saved(picture, quality, kind="JPEG"):
    file, image = io.BytesIO(), Image.fromarray(picture)
    image.save(file, kind, quality=quality)
    return np.asarray(Image.open(file).convert(image.mode))


def resized(picture, factor, method=cv2.INTER_LINEAR):
    return cv2.resize(picture, None, fx=factor, fy=factor, interpolation=method)


HISTORIES = {
    "JPEG": (np.asarray, lambda picture: saved(picture, 75)),
    "WebP": (np.asarray, lambda picture: saved(picture, 80, "WEBP")),
    "doubled": (lambda picture: resized(picture, 2, cv2.INTER_NEAREST), np.asarray),
    "enlarged": (lambda picture: resized(picture, 1.25), np.asarray),
    "reduced": (lambda picture: resized(picture, 0.8, cv2.INTER_AREA), np.asarray),
    "enlarged, JPEG": (lambda picture: resized(picture, 1.5), lambda picture: saved(picture, 85)),
}


@pytest.mark.parametrize("history", HISTORIES)
@pytest.mark.parametrize("original", [GREY, COLOUR], ids=["grey", "colour"])
def test_coded_and_resized_noise_goes_better_than_by_a_median(original, history):
    resize, code = HISTORIES[history]
    clean, noisy = resize(original), code(resize(add_noise(original, 0.05)))
    result = denoise(noisy, reference=clean)
    assert result.psnr > 1 + max(psnr(clean, cv2.medianBlur(noisy, side)) for side in (3, 5, 7))
    assert np.array_equal(result.image[~result.mask], noisy[~result.mask])


def sparkling_sand():
    random = np.random.default_rng(0)
    grains = ndimage.gaussian_filter(random.normal(size=(256, 256)), 0.7)
    grains /= grains.std()
    light = (130 + 25 * grains + 90 * (grains - 2).clip(0))[..., None] * [1, 0.9, 0.7]
    return light.clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize(
    "clean",
    [sparkling_sand(), data.gravel(), data.hubble_deep_field(), data.coffee(), data.text()],
    ids=["sand", "gravel", "stars", "glints", "text"],
)
def test_a_clean_picture_comes_back_bit_for_bit_also_as_a_jpeg(clean):
    for picture in (clean, saved(clean, 90), saved(clean, 50)):
        assert np.array_equal(denoise(picture).image, picture)


def test_misleading_files_stay_as_they_are(shared):
    for path in (shared / "images" / "clean").iterdir():
        if path.name != "nodata.tif":
            assert not denoise(read_picture(path).pixels).mask.any(), path.name


def test_the_clean_part_of_a_noisy_picture_stays():
    noisy = resized(np.hstack([add_noise(GREY, 0.05), np.full_like(GREY, 90)]), 1.25)
    mask = denoise(noisy).mask
    assert mask[:, :300].any()
    assert not mask[:, 360:].any()


def test_hot_pixels_leave_a_demosaiced_picture():
    noisy, clean = demosaiced()
    result = denoise(noisy, reference=clean)
    assert "blobs" in str(result.noise)
    assert result.psnr > psnr(clean, noisy) + 10
    assert np.mean((result.image != noisy)[noisy == clean]) < 0.01


def test_tiles_leave_no_seam_and_threads_change_nothing():
    noisy = resized(add_noise(data.camera(), 0.05), 1.25)[:520, :300]
    before, shares = cv2.getNumThreads(), []
    whole = denoise(noisy, threads=1, progress=shares.append).image
    assert np.array_equal(denoise(noisy, threads=3).image, whole)
    assert np.abs(denoise(noisy, memory="4MiB").image - whole.astype(int)).max() <= 2
    assert cv2.getNumThreads() == before
    assert any(0 < share < 1 for share in shares)


def test_depth_makes_no_difference():
    noisy = resized(add_noise(GREY[:128, :128], 0.05), 1.25)
    expected = denoise(noisy).image
    for scale in (np.uint16(257), 1 / 255):
        assert np.abs(denoise(noisy * scale).image / scale - expected).max() < 1
