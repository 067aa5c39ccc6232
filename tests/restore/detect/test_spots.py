import cv2
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import ndimage
from sensor_frames import exposed, scattered
from skimage import data

from restore import denoise
from restore.detect import Frame, detector_for
from restore.detect._common._neighbours import mirrored
from restore.detect._profile import Profile
from restore.detect.sensor._find import FIREFLIES, Finding
from restore.detect.sensor._search import search
from restore.detect.spots._summits import BRIGHT, DARK, reaches_for, summits


@pytest.mark.parametrize(
    ("spec", "removed"),
    [
        ("spots", {"small", "wide", "dark", "faint"}),
        ("spots:size=2", {"small", "dark", "faint"}),
        ("spots:size=9,polarity=bright", {"small", "wide", "wider", "faint"}),
        ("spots:polarity=dark", {"dark"}),
        ("spots:threshold=15", {"small", "wide", "dark"}),
    ],
)
def test_threshold_size_and_polarity_choose_the_spots(spec, removed):
    frame = exposed(np.full((96, 96), 10000.0))
    spots = {
        "small": (np.s_[10:12, 10:12], 15000),
        "wide": (np.s_[10:15, 40:45], 15000),
        "wider": (np.s_[40:48, 40:48], 15000),
        "dark": (np.s_[70, 10], 2000),
        "faint": (np.s_[70, 70], 11000),
    }
    for place, value in spots.values():
        frame[place] = value
    mask = denoise(frame, detector=spec).mask
    assert {name for name, (place, _) in spots.items() if mask[place].all()} == removed
    assert mask.sum() <= 3 + sum(mask[spots[name][0]].size for name in removed)


def test_soft_dust_leaves_a_photograph():
    rng = np.random.default_rng(0)
    truth = rng.normal(0.7 * data.camera()[:160, 100:260], 3).clip(0, 255).astype(np.uint8)
    discs = ndimage.binary_dilation(scattered(truth.shape, 20), np.ones((3, 3)))
    cover = (1.5 * ndimage.gaussian_filter(discs.astype(float), 0.5)).clip(max=1)
    dusty = np.rint(truth + cover * (250 - truth)).astype(np.uint8)
    result = denoise(dusty, detector="spots:size=5,polarity=bright")
    assert np.std(result.image - truth.astype(int)) < np.std(dusty - truth.astype(int)) / 4
    assert result.mask[cover == 0].mean() < 0.003


@pytest.mark.parametrize("inverted", [False, True])
def test_a_page_loses_its_specks_and_keeps_its_dots(inverted):
    ink = np.zeros((200, 500), np.uint8)
    for top in (50, 150):
        cv2.putText(ink, "Skiing; i.e. 3.5 . . . . 41", (10, top), 3, 1.2, 255, 2)
    page = ink < 128
    specks = scattered(page.shape, 150) & ndimage.minimum_filter(page, 9)
    specks[::2] |= np.roll(specks, 1, axis=1)[::2]
    specks |= np.roll(specks, 1, axis=0)
    result = denoise((page & ~specks) ^ inverted, detector="spots")
    cleaned = result.image ^ inverted
    assert not cleaned[~page].any()
    # OpenCV's versions have different fonts, and a speck may lie where a dot could.
    assert cleaned[specks].mean() > 0.9


@pytest.mark.parametrize(
    ("parameter", "cause"),
    [
        ("threshold=0", "above 0"),
        ("threshold=nan", "above 0"),
        ("size=2.5", "whole number"),
        ("size=1e9", "whole number"),
        ("size=wide", "whole number"),
        ("polarity=up", "bright"),
        ("background=busy", "calm"),
        ("radius=2", "threshold"),
    ],
)
def test_a_bad_parameter_is_named(parameter, cause):
    with pytest.raises(ValueError, match=cause):
        detector_for(f"spots:{parameter}")


@settings(max_examples=25)
@given(arrays(np.uint16, array_shapes(min_dims=2, max_dims=2, max_side=30)), st.booleans())
def test_any_frame_gets_a_mask_that_its_report_accounts_for(plane, mosaic):
    frame = Frame(plane[None].shape, Frame.of(plane[None]).read, mosaic=mosaic)
    diagnosis = detector_for("spots").diagnose(frame)
    mask = diagnosis.detect(frame.read(slice(0, None)), lambda _: None).mask
    assert mask.mean() == pytest.approx(diagnosis.noise.density)


def sepia(grain, side=96):
    rng = np.random.default_rng(0)
    noise = ndimage.gaussian_filter(rng.normal(size=(side, side, 3)), (grain, grain, 0))
    tones = np.linspace(60, 150, side)[:, None, None] * [1.2, 1, 0.7]
    return np.rint(tones + 6 * noise / noise.std()).astype(np.uint8)


def test_dust_is_filled_in_all_colours_and_a_hit_in_its_own():
    picture, expected = sepia(0), np.zeros((96, 96, 3), bool)
    # The dust is under the threshold in red alone.
    picture[80:83, 20:23], picture[30, 60, 2] = 195, 255
    expected[80:83, 20:23] = expected[30, 60, 2] = True
    mask = denoise(picture, detector="spots").mask
    assert mask[expected].all()
    assert np.argwhere(mask.any(axis=-1) != mask.all(axis=-1)).tolist() == [[30, 60]]
    assert mask.sum() <= expected.sum() + 6


@pytest.mark.parametrize("grain", [1, 1.5, 2.5])
def test_film_grain_is_not_dust(grain):
    picture = sepia(grain)
    picture[40:44, 40:44] = 255
    mask = denoise(picture, detector="spots").mask.any(axis=-1)
    assert mask[40:44, 40:44].all()
    assert mask.sum() < 30


def test_the_option_that_auto_names_removes_fireflies_and_keeps_a_wire():
    rng = np.random.default_rng(0)
    light = np.linspace(0.02, 0.2, 128)[:, None, None] * rng.gamma(4, 1 / 4, (128, 128, 1))
    wire = np.eye(128, dtype=bool)
    hit = (rng.random(wire.shape) < 0.03) & ~ndimage.binary_dilation(wire, iterations=3)
    light = light * [1, 0.9, 0.7] + hit[..., None] * rng.uniform(0.4, 2, (128, 128, 1))
    light[wire] = 1
    render = np.rint(255 * light.clip(max=1) ** (1 / 2.2)).astype(np.uint8)
    profile = Profile(Frame.of(render.T.copy()))
    assert Finding(profile, search(profile)).has_fireflies
    result = denoise(render, detector=FIREFLIES)
    assert result.mask[hit].all(axis=-1).mean() > 0.95
    assert not result.mask[wire].any()


@pytest.mark.parametrize("size", [2, 5, 30])
def test_summits_are_extremes_above_the_ground_on_all_sides(size):
    plane = np.random.default_rng(size).permutation(70 * 90).reshape(70, 90).astype(np.uint16)
    expected = []
    for bright, values in enumerate([-plane.astype(int), plane.astype(int)]):
        wide, high = np.pad(values, 64, "reflect"), np.zeros(plane.shape, bool)
        for reach in reaches_for(size):
            steps = np.ceil(reach * np.arange(1, 4) / 3).astype(int)
            rays = [[np.roll(wide, w * s, a) for s in steps] for a in (0, 1) for w in (1, -1)]
            high |= (wide - np.min(rays, axis=1).max(axis=0))[64:-64, 64:-64] > 3000
        is_extreme = values == ndimage.maximum_filter(values, 3)
        expected += list(2 * np.flatnonzero(high & is_extreme) + bright)
    found = summits(mirrored(plane), range(70), reaches_for(size), 3000, BRIGHT | DARK)
    assert len(expected) > 100
    assert found.tolist() == sorted(expected)


@pytest.mark.parametrize("size", [5, 12, 50])
def test_a_greater_size_still_takes_the_small_soft_spots(size):
    scene = np.full((120, 120), 1000.0)
    scene[20:100, 20:100] = 9000
    scene[60, 60] += 30000
    scene[110, 8] += 30000
    frame = exposed(ndimage.gaussian_filter(scene, 1.3))
    mask = denoise(frame, detector=f"spots:size={size}").mask
    assert mask[59:62, 59:62].all()
    assert mask[109:112, 7:10].all()
    assert mask.sum() < 100
