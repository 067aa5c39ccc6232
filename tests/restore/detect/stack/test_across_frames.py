import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scans import COLUMNS, SCENE, SIDE, blob, repeats
from sensor_frames import exposed, scattered

from restore import denoise
from restore.detect._profile import Noise
from restore.detect.stack._prefilter import outside_the_others


def together(frames, stack, **options):
    return denoise(frames, stack=stack, channel_axis=None, **options)


@pytest.mark.parametrize("exposures", [(1, 1), (1, 2, 0.5, 1.5)])
def test_round_spots_go_from_repeats_and_the_star_stays(exposures):
    frames, clean = repeats(exposures)
    result = together(frames, "repeats")
    assert (result.stack, result.detector, result.noise.spots) == ("repeats", "stack", len(frames))
    assert np.abs(result.image - clean.astype(float)).max() < 600
    assert not result.mask[frames == clean].any()


def test_a_spot_is_filled_with_what_the_other_frames_show():
    detail = SCENE + 400 * (COLUMNS % 4 < 2)
    frames = exposed([detail] * 4)
    frames[1] += np.uint16(blob(30, 30, 20000, 2.5))
    result = together(frames, "repeats")
    assert result.mask[1, 26:35, 26:35].all()
    assert np.abs(result.image[1] - detail)[26:35, 26:35].mean() < 60


@pytest.mark.parametrize("stack", ["repeats", "series"])
def test_a_drifting_field_gets_a_warning_and_keeps_its_stars(stack):
    places = np.argwhere(scattered((SIDE - 8, SIDE - 16), 14))
    frames = exposed(
        [300 + sum(blob(y, x + 4 * n, 5000, 1.2) for y, x in places) for n in range(3)]
    )
    with pytest.warns(RuntimeWarning, match="taken as unrelated"):
        result = together(frames, stack)
    assert (result.stack, result.detected) == ("unrelated", 0)


def test_frames_of_different_things_get_a_warning():
    with pytest.warns(RuntimeWarning, match="different things"):
        assert not together(exposed([SCENE, SCENE.T, SCENE[::-1]]), "repeats").detected


@pytest.mark.parametrize("stack", ["repeats", "series"])
@pytest.mark.parametrize("speed", [1, 3, 8])
def test_what_merely_moves_stays_while_a_hit_goes(stack, speed):
    clean = exposed([SCENE + blob(15, 12 + speed * n, 3000, 1.2) for n in range(5)])
    frames = clean.copy()
    frames[2] += np.uint16(blob(48, 30, 12000))
    result = together(frames, stack)
    assert result.mask[2, 48, 30]
    assert not result.mask[frames == clean].any()


def test_an_edge_that_has_shifted_stays():
    columns = np.tile(np.arange(200), (SIDE, 1))
    frames = exposed([1000 + 20000 / (1 + np.exp(shift - columns)) for shift in (90, 90, 87, 90)])
    assert not together(frames, "repeats").detected


def test_dark_frames_give_the_bad_pixels_but_not_their_hits():
    warm = scattered((SIDE, SIDE), 12)
    darks = exposed([20 + 90 * warm] * 3)
    darks[1, 3, 3] = 9000
    frame = exposed(SCENE + 90 * warm)
    result = denoise(frame, dark=darks.reshape(3, SIDE, SIDE)[[0, 1, 2, 2, 0]])
    assert np.array_equal(result.defect_map, warm)
    assert np.array_equal(result.mask, warm)
    assert np.array_equal(result.image[~warm], frame[~warm])
    with pytest.raises(ValueError, match="dark frame has shape"):
        denoise(frame, dark=darks[0, 1:])
    with pytest.warns(RuntimeWarning, match="grey picture"):
        denoise(frame, protect=darks[0])


@settings(max_examples=10)
@given(seed=st.integers(0, 99), count=st.integers(1, 4))
def test_the_prefilter_is_its_formula(seed, count):
    random = np.random.default_rng(seed)
    plane, *others = random.integers(0, 200, (count + 1, 7, 19), np.uint16)
    scales = random.uniform(0.5, 1.5, (count, 2))
    scaled = np.array(others) * scales[:, :1, None] + scales[:, 1:, None]
    beyond = np.maximum(plane - scaled.max(axis=0), scaled.min(axis=0) - plane)
    sigma = np.sqrt(np.interp(scaled.min(axis=0), [20, 120], [4, 36]))
    noise = Noise(np.array([20.0, 120.0]), np.array([2.0, 6.0]))
    found = outside_the_others(plane, others, scales, noise, 3)
    assert np.array_equal(found, np.flatnonzero(beyond > 3 * sigma))


@pytest.mark.parametrize("width", [2.5, 4])
def test_a_wide_star_that_brightens_in_one_frame_stays(width):
    frames = exposed([SCENE + blob(35, 28, height, width) for height in (1500, 3300, 1500, 1500)])
    assert not together(frames, "repeats").mask.any()
