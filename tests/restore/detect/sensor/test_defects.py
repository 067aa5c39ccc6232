"""What `auto` makes of a sensor's frames."""

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings, strategies as st
from scipy import ndimage
from sensor_frames import exposed, hit, radiograph, scattered, stars
from skimage import data

from restore import add_noise, denoise
from restore.detect import Frame, detector_for
from restore.detect._common import _bands


def found(frame, detector="auto"):
    """The mask and the report, without the cost of phase two."""
    whole = Frame.of(frame[None])
    diagnosis = detector_for(detector).diagnose(whole)
    return diagnosis.detect(whole.read(slice(0, None)), lambda _: None).mask[0], diagnosis.noise


def assert_found(frame, defects):
    mask = found(frame)[0]
    assert mask[defects].all()
    assert mask[~defects].mean() < 0.0002


@pytest.mark.parametrize("count", [1, 15, 200])
def test_zingers_go_and_nothing_else_changes(count):
    truth, mask = radiograph(), scattered((160, 160), count)
    result = denoise(hit(truth, mask, 4000))
    assert result.mask[mask].all()
    assert np.count_nonzero((result.image != truth)[~mask]) <= count // 100
    assert np.abs(result.image - truth.astype(int))[mask].mean() < 400
    assert (result.noise.kind, result.noise.spots) == ("defects", count)


def test_the_sentence_counts_each_kind():
    frame = exposed(np.full((160, 160), 3000.0))
    frame[20, 20] = frame[40:42, 30:32] = 9000
    frame[60, 20] = 100
    frame[np.arange(80, 92), np.arange(20, 32)] += 2000
    frame[:, [100, 130]] = frame[140] = 0
    mask, report = found(frame)
    assert str(report) == (
        "2 bright spots of 1 to 4 pixels, 1 dark spot of 1 pixel, 1 track, 2 dead columns,"
        " 1 dead row"
    )
    assert (report.spots, report.tracks, report.lines) == (3, 1, 3)
    assert mask.sum() == 1 + 4 + 1 + 12 + 3 * 160 - 2


@pytest.mark.parametrize("side", [3, 4, 6])
def test_a_hot_block_goes_or_is_named(side):
    frame = exposed(np.full((128, 128), 400.0))
    frame[50 : 50 + side, 50 : 50 + side] = 9000
    mask, report = found(frame)
    assert mask[frame == 9000].all() or (side > 4 and "no impulse noise" not in str(report))


def test_one_full_pixel_hides_no_others():
    mask = scattered((160, 160), 256)
    frame = np.where(mask, 4095, radiograph() // 10)
    frame[80, 80], mask[80, 80] = 65535, True
    assert_found(frame, mask)


@pytest.mark.parametrize("width", [1.6, 2, 3])
def test_tracks_go_and_stars_stay(width):
    photons, places = stars(width)
    truth = exposed(photons)
    assert not found(truth)[0].any()
    frame = add_noise(truth, 0.005, kind="cosmic-rays", levels=(0, 5000))
    rays, mask = frame != truth, found(frame)[0]
    assert mask[rays].mean() > 0.97
    assert not mask[places & ~ndimage.maximum_filter(rays, 7)].any()


def test_spectral_lines_stay():
    lines = np.zeros(160)
    lines[10::23] = np.geomspace(300, 30000, 7)
    spectrum = exposed(np.tile(100 + ndimage.gaussian_filter1d(lines, 0.7), (160, 1)))
    assert not found(spectrum)[0].any()


@pytest.mark.parametrize(
    ("place", "value"),
    [(np.s_[:, 50], 0), (np.s_[70:, 50], 65535), (np.s_[90:92], 0), (np.s_[30, 40:100], 30000)],
)
def test_dead_lines_are_found_whole_or_in_part(place, value):
    frame = radiograph()
    frame[place] = value
    assert np.array_equal(found(frame)[0], frame == value)


def test_a_photograph_loses_a_dead_column_and_keeps_what_was_drawn():
    photograph = data.camera()[100:300, 150:350]
    dead, framed, grid = photograph.copy(), photograph.copy(), photograph.copy()
    dead[:, 33] = framed[[0, -1]] = grid[:, 20::40] = 255
    collage = np.hstack([photograph, np.full((200, 1), 255, np.uint8), data.coins()[:200, :120]])
    assert found(dead)[0][:, 33].all()
    for picture in (framed, grid, collage):
        assert not found(picture)[0].any()


def test_a_mosaic_is_recognised_and_filled_from_its_own_colour():
    light = (data.coffee()[100:260, 200:360] / 255) ** 2.2 * [0.5, 1, 0.6]
    rows, columns = np.indices((160, 160))
    truth = exposed(256 + 12000 * light[rows, columns, rows % 2 + columns % 2])
    mask = scattered(truth.shape, 40)
    result = denoise(hit(truth, mask, 4000))
    assert result.noise.mosaic
    assert result.mask[mask].mean() > 0.9
    assert result.mask[~mask].mean() < 0.001
    assert np.median(np.abs(result.image - truth.astype(int))[mask]) < 100
    assert not denoise(hit(truth, mask), mosaic=False).noise.mosaic


@pytest.mark.parametrize("mean", [0.005, 0.3, 3])
@pytest.mark.parametrize("gain", [1, 17.3])
def test_low_counts_stay_and_hits_among_them_go(mean, gain):
    counts = np.random.default_rng(0).poisson(mean, (160, 160)).astype(np.float32)
    assert not found(gain * counts)[0].any()
    if mean * gain > 0.1 or gain == 1:
        mask = scattered(counts.shape, 30)
        assert_found(gain * hit(counts, mask, 100, 2000), mask)


def test_salt_and_pepper_in_a_deep_frame_keeps_its_name():
    assert found(add_noise(radiograph(), 0.01))[1].kind == "salt-and-pepper"


@pytest.mark.parametrize("salt", [0, 0.5])
def test_dense_noise_on_an_even_tone_is_not_taken_for_counts(salt):
    noisy = add_noise(data.brick()[:64, :64], 0.5, salt=salt)
    for deep in (noisy * np.uint16(257), noisy / 255):
        assert found(deep)[1].density == pytest.approx(0.5, abs=0.05)


def test_stars_in_a_mosaic_stay_though_its_sky_shows_no_colour():
    light = stars(3, count=200)[0].astype(float)
    sky = np.median(light)
    light[::2, ::2] = sky + 0.4 * (light[::2, ::2] - sky)
    light[1::2, 1::2] = sky + 0.6 * (light[1::2, 1::2] - sky)
    mask, report = found(exposed(light))
    assert report.mosaic
    assert not mask.any()


def test_slanting_lines_are_no_mosaic():
    rows, columns = np.indices((160, 160))
    assert not found(exposed(500 + 9000 * np.cos((rows - columns) / 4) ** 40))[1].mosaic


def test_a_column_with_a_wrong_gain_goes_whole_though_it_clips_in_part():
    frame = exposed(np.tile(np.linspace(500, 20000, 300)[:, None], (1, 60)))
    frame[:, 30] = (3.0 * frame[:, 30] - 15000).clip(0, 65535)
    assert np.array_equal(np.flatnonzero(found(frame)[0].all(axis=0)), [30])


def test_clouds_of_one_pixel_show_in_all_channels_and_stay():
    ground = np.dstack([radiograph(seed=seed) for seed in range(3)])
    clouds = scattered(ground.shape[:2], 60)
    ground[clouds] += np.geomspace(4000, 30000, 60).astype(np.uint16)[:, None]
    result = denoise(ground)
    assert not result.mask.any()
    assert "--sensitivity high" in result.noise.suspected


def test_dots_in_a_drawing_are_only_suspected():
    drawing = np.full((160, 160), 1000, np.uint16)
    drawing[scattered(drawing.shape, 6)] = [3000, 4000, 5000, 6000, 7000, 8000]
    mask, report = found(drawing)
    assert not mask.any()
    assert "--sensitivity high" in report.suspected
    assert denoise(drawing, sensitivity="high").detected == 6


def test_bands_tiles_and_threads_give_the_same_mask(monkeypatch):
    frame = np.vstack([radiograph(seed=seed)[:: (-1) ** seed] for seed in range(4)])
    frame = add_noise(frame, 0.003, kind="cosmic-rays")
    frame[:, 77] = 0
    whole = denoise(frame)
    assert np.array_equal(denoise(frame, memory="4MiB", threads=1).mask, whole.mask)
    monkeypatch.setattr(_bands, "_PIXELS_IN_BAND", 1)
    monkeypatch.setattr(Frame, "pieces", lambda self: [self.read(slice(0, 320))])
    mask, report = found(frame)
    assert np.count_nonzero(mask != whole.mask) <= 2
    assert report.lines == 1


@settings(max_examples=12)
@given(st.integers(-60, 60), st.integers(0, 99), st.booleans())
def test_the_mask_does_not_depend_on_the_unit_or_the_orientation(power, seed, turned):
    mask = scattered((96, 96), 12, seed)
    frame = hit(radiograph(96, seed), mask, 6000) * np.float32(2.0**power)
    assert np.array_equal(found(frame.T.copy() if turned else frame)[0], mask.T if turned else mask)


@pytest.mark.parametrize("name", ["neutron_balls", "neutron_dark"])
def test_real_neutron_frames_lose_their_spots(shared, name):
    frame = tifffile.imread(shared / f"images/sensor/{name}.tif")
    excess = frame - ndimage.median_filter(frame, 5).astype(float)
    assert found(frame)[0][excess > 15 * np.median(np.abs(excess))].mean() > 0.9


def test_a_real_sinogram_loses_its_two_bad_columns(shared):
    mask, _ = found(tifffile.imread(shared / "images/sensor/sinogram_bad_columns.tif"))
    assert np.flatnonzero(mask.mean(axis=0) > 0.5).tolist() == [84, 116]
