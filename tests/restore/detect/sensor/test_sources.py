"""Each spot is decided against the frame's own sources, and the user's controls overrule that."""

import dask.array as da
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings, strategies as st
from scipy import ndimage
from sensor_frames import exposed, hit, radiograph, scattered, star_field
from skimage import data

from restore import add_noise, denoise


def with_hot_pixels(frame, stars, count=30, low=400, high=20000):
    hot = scattered(frame.shape, count, seed=2) & ~ndimage.maximum_filter(stars, 7)
    return hit(frame, hot, low, high), hot


@pytest.mark.parametrize("count", [15, 600])
@pytest.mark.parametrize("width", [1.2, 1.5, 2.5])
def test_hits_go_and_stars_stay_however_many_and_sharp(width, count):
    sky, stars = star_field(width, count)
    frame, hot = with_hot_pixels(sky, stars, low=1000)
    mask = denoise(frame).mask
    assert mask[hot].mean() > 0.9
    assert mask[stars].sum() <= count // 200
    assert denoise(sky).mask[stars].sum() <= count // 200


@pytest.mark.parametrize("width", [1.2, 1.6, 2.5])
def test_saturated_stars_stay(width):
    sky, stars = star_field(width, 80, brightest=3e6)
    assert (sky == 65535).sum() > 10
    assert not denoise(sky).mask[ndimage.maximum_filter(stars, 3)].any()


def test_saturated_stars_without_wings_stay_among_fainter_ones():
    random, sky = np.random.default_rng(1), np.zeros((256, 256))
    sky[*random.integers(0, 256, (2, 200))] = 1500 * (random.pareto(1.2, 200) + 0.25)
    light = 60 + ndimage.gaussian_filter(sky, 0.42) + random.normal(0, 6, sky.shape)
    assert not denoise(light.clip(0, 255).astype(np.uint8)).mask.any()


def test_in_a_scene_of_points_only_the_certain_goes_and_that_is_said():
    frame, stars = star_field(0.9, 1500)
    frame[np.arange(100, 112), np.arange(60, 72)] += 9000
    result = denoise(frame)
    assert result.mask[stars].mean() < 0.01
    assert result.mask[np.arange(100, 112), np.arange(60, 72)].mean() > 0.7
    assert "made of points" in result.noise.suspected


def test_a_stuck_pixel_goes_from_among_bragg_peaks():
    peaks = scattered((200, 200), 120)
    light = ndimage.gaussian_filter(hit(np.zeros(peaks.shape), peaks, 200, 2e4), (0.6, 1.3))
    frame = np.random.default_rng(0).poisson(6 + light).astype(np.int32)
    frame[9, 99] = 1_000_000
    assert np.argwhere(denoise(frame).mask).tolist() == [[9, 99]]


@pytest.mark.parametrize("course", [0, 0.5])
@pytest.mark.parametrize("turned", [False, True])
def test_a_spectrum_one_pixel_wide_stays_and_hot_pixels_beside_it_go(course, turned):
    light = np.full((100, 300), 50.0)
    light[53] += 3000 * (1 + course * np.sin(np.arange(300) / 17))
    hot = scattered(light.shape, 40)
    frame = hit(exposed(light), hot, 300, 9000)
    mask = denoise(frame.T).mask.T if turned else denoise(frame).mask
    assert not mask[53].any()
    assert mask[hot].all()


def test_a_faint_spectrum_is_no_dead_row():
    light = np.full((128, 400), 100.0)
    light[30] += 100
    light[90] += 60 + 20 * np.sin(np.arange(400) / 30)
    assert not denoise(exposed(light)).mask.any()


@pytest.mark.parametrize("options", [{"fwhm": 1}, {"sensitivity": "low"}])
def test_an_absorption_line_stays_for_a_user_who_says_so(options):
    light = np.full((128, 128), 3000.0)
    light[:, 60] = 1500
    assert denoise(exposed(light)).noise.lines == 1
    assert not denoise(exposed(light), **options).mask.any()


def test_a_saturated_stars_trail_is_no_dead_column():
    rows, columns = np.indices((160, 160))
    frame = exposed(200 + 4e5 * np.exp(-((rows - 80) ** 2 + (columns - 81) ** 2) / 4))
    frame[40:120, 80:83] = 65535
    assert denoise(frame).noise.lines == 0


def test_tiny_values_are_no_display_image():
    hot = scattered((128, 128), 2)
    frame = hit(exposed(np.full(hot.shape, 400.0)), hot) * 1e-17
    assert np.array_equal(denoise(frame).mask, hot)


@pytest.mark.parametrize("density", [0.0005, 0.01])
def test_salt_and_pepper_in_a_deep_photograph_takes_no_glints_along(density):
    clean = exposed(800 + 11.0 * data.camera()[::2, ::2])
    noisy = add_noise(clean, density, levels=(0, 4095))
    assert np.mean(denoise(noisy).mask != (noisy != clean)) < 1e-4


def spectra(count, seed=0):
    """Raman peaks, whose strength changes from row to row."""
    rng, shifts = np.random.default_rng(seed), np.arange(700)
    peaks = [(120, 3, 1), (300, 2, 2), (480, 6, 0.5)]
    pure = 0.2 + sum(height / (1 + ((shifts - at) / width) ** 2) for at, width, height in peaks)
    return exposed(1500 * rng.uniform(0.6, 1.4, (count, 1)) * pure, seed)


@pytest.mark.parametrize("rows", [1, 2, 3, 8, 20, 90])
@pytest.mark.parametrize("turned", [False, True])
def test_spikes_leave_a_strip_and_a_map_of_spectra(rows, turned):
    clean, spikes = spectra(rows), np.zeros((rows, 700), bool)
    spikes[np.arange(5) * 7 % rows, [40, 200, 390, 560, 650]] = True
    frame = hit(clean, spikes, 1500, 20000)
    mask = denoise(frame.T).mask.T if turned else denoise(frame).mask
    assert np.array_equal(mask, spikes)


@pytest.mark.parametrize("line", [np.s_[0], np.s_[-2:], np.s_[:, -1], np.s_[:, :3]])
@pytest.mark.parametrize("noisy", [False, True])
def test_a_dark_line_along_the_border_is_no_dead_row(line, noisy):
    frame = radiograph()
    frame[line] = exposed(np.full(frame.shape, 200.0))[line] if noisy else 200
    assert not denoise(frame).mask.any()


@settings(max_examples=8)
@given(st.integers(0, 99), st.floats(0.01, 100), st.floats(-1e4, 1e4), st.integers(0, 5))
def test_the_mask_hardly_depends_on_how_the_frame_lies_or_is_scaled(seed, gain, offset, cut):
    frame = add_noise(star_field(2, 100, seed=seed)[0], 0.004, kind="cosmic-rays", seed=seed)
    first = denoise(frame).mask[cut:].T[::-1]
    other = denoise(frame[cut:].T[::-1] * gain + offset).mask
    assert (first & other).sum() > 0.95 * (first | other).sum()


def test_each_sensitivity_removes_more_and_all_spare_the_stars():
    sky, stars = star_field(1.5, 200)
    frame, hot = with_hot_pixels(sky, stars, 150, 60, 400)
    masks = [denoise(frame, sensitivity=name).mask for name in ("low", "normal", "high")]
    low, normal, high = (mask[hot].sum() for mask in masks)
    assert 0 < low < normal < high
    assert masks[-1][stars].sum() <= 1


def test_fwhm_says_which_spots_are_real():
    sky, stars = star_field(1.3, 40)
    assert denoise(sky, fwhm=3).mask[stars].mean() > 0.8
    assert not denoise(sky, fwhm=1.3).mask.any()
    points = hit(exposed(np.full((160, 160), 200.0)), scattered((160, 160), 10), 300, 3000)
    assert denoise(points).detected == 10
    assert denoise(points, fwhm=0.8).detected == 0


def test_what_is_left_is_named_with_advice_that_works():
    picture = np.tile(np.arange(60, 160, dtype=np.uint8), (100, 1))
    picture[30, 30] = 230
    result = denoise(picture)
    assert str(result.noise).startswith("nothing is changed; 1 bright spot")
    assert "--sensitivity high" in result.noise.suspected
    assert np.argwhere(denoise(picture, sensitivity="high").mask).tolist() == [[30, 30]]


def test_sharp_stars_are_not_passed_over_in_silence_nor_offered_to_an_option():
    sentence = str(denoise(star_field(1.2, 100)[0]).noise)
    assert "no impulse noise found" not in sentence
    assert "--detector" not in sentence


@pytest.mark.parametrize("detector", ["auto", "amf", "spots"])
def test_protected_pixels_never_change_and_feed_their_neighbours(detector):
    frame = np.where(scattered((160, 160), 30), np.uint16(65535), radiograph())
    frame[80, 80] = 65535
    protect, declared = np.zeros((2, 160, 160), bool)
    protect[:81] = declared[80:82, 80] = True
    result = denoise(frame, detector=detector, protect=protect, defect_map=declared)
    assert np.array_equal(result.image[protect], frame[protect])
    assert not result.mask[protect].any()
    assert result.mask[82:][frame[82:] == 65535].all()
    assert result.image[81, 80] > frame[81, 80] + 500


def test_tiles_and_dask_give_the_same_result_with_flags_and_controls():
    sky, stars = star_field(1.5, 200, side=300)
    frame = with_hot_pixels(sky, stars, 100)[0].astype(np.int32)
    frame[130:140] = -1
    options = {"sensitivity": "high", "fwhm": 1.5, "protect": np.indices(frame.shape)[1] < 50}
    whole = denoise(frame, **options)
    assert np.array_equal(denoise(frame, memory="1MB", **options).mask, whole.mask)
    lazy = denoise(da.from_array(frame, chunks=150), **options).compute()
    assert np.array_equal(lazy != frame, whole.image != frame)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sensitivity": "most"}, "sensitivity.*low, normal"),
        ({"fwhm": 0}, "fwhm must be"),
        ({"fwhm": np.inf}, "fwhm must be"),
        ({"fwhm": np.nan}, "fwhm must be"),
        ({"fwhm": "wide"}, "fwhm must be"),
        ({"protect": np.ones((3, 3))}, r"protect mask has shape \(3, 3\)"),
    ],
)
def test_a_bad_control_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        denoise(radiograph(), **options)


def test_the_controls_are_flags_too(restore, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hot, labels = scattered((160, 160), 20), np.zeros((160, 160), np.uint8)
    labels[:40], labels[40:80] = 1, 9
    tifffile.imwrite("frame.tif", frame := hit(radiograph(), hot, 4000))
    tifffile.imwrite("keep.tif", labels)
    restore("frame.tif -o out.tif --sensitivity low --fwhm 2 --protect keep.tif")
    assert np.array_equal(tifffile.imread("out.tif") != frame, hot & (labels == 0))
    assert len(restore("frame.tif --protect keep.tif -o keep.tif", code=1)[1]) == 1


@pytest.mark.parametrize(
    ("name", "removed"), [("rays-sdss", 0.8), ("rays-spitzer", 0.9), ("spectrum-sharp", 0.95)]
)
def test_real_frames_lose_their_defects_and_keep_their_sources(shared, name, removed):
    case = np.load(shared / f"images/real/{name}.npz")
    mask = denoise(case["frames"]).mask
    assert mask[case["defects"]].mean() > removed
    assert mask[case["sources"] | case["kept"]].mean() < 0.01
