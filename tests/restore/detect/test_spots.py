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
    assert np.array_equal(result.image, page ^ inverted)


@pytest.mark.parametrize(
    ("parameter", "cause"),
    [
        ("threshold=0", "above 0"),
        ("threshold=nan", "above 0"),
        ("size=2.5", "whole number"),
        ("size=1e9", "whole number"),
        ("size=wide", "whole number"),
        ("polarity=up", "bright"),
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
