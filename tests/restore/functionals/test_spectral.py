import csv
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from PIL import Image
from skimage import data, img_as_ubyte
from skimage.restoration import inpaint_biharmonic

from restore import add_noise, denoise
from restore.metrics import psnr

spectral = partial(denoise, functional="spectral")
TEXTURE = data.brick()[:128, :128]
COLOUR = data.astronaut()[60:156, 170:266].clip(1, 254)


def channel_by_channel(noisy, mask):
    return np.dstack([spectral(noisy[..., c], mask=mask[..., c]).image for c in range(3)])


@pytest.mark.parametrize("solver", ["RMILHS", "FR", "CR", lambda step: step.g_y / step.d_y])
def test_any_rule_restores_texture_better_than_f_alpha(solver):
    noisy = add_noise(TEXTURE, 0.7)
    result = spectral(noisy, solver=solver, reference=TEXTURE)
    assert result.psnr > denoise(noisy, reference=TEXTURE).psnr + 3
    assert np.array_equal(result.image[~result.mask], noisy[~result.mask])


def test_a_faint_picture_comes_out_no_worse_than_by_biharmonic_inpainting():
    clean = data.microaneurysms()
    result = spectral(noisy := add_noise(clean, 0.9), reference=clean)
    assert result.psnr > psnr(clean, 255 * inpaint_biharmonic(noisy, result.mask))


def test_depth_and_range_make_no_difference():
    noisy = add_noise(TEXTURE, 0.5)
    expected = spectral(noisy).image
    for scale, shift in ((np.uint16(257), 0), (1 / 255, 0), (1e-4, -5.0)):
        image = spectral(noisy * scale + shift).image
        assert np.abs((image - shift) / scale - expected).mean() < 0.2


def test_threads_make_no_difference_and_progress_is_told():
    noisy, fractions = add_noise(data.camera()[:320, :320], 0.5), []
    one = spectral(noisy, threads=1, progress=fractions.append)
    assert np.array_equal(one.image, spectral(noisy, threads=3).image)
    assert fractions == sorted(fractions)
    assert len(set(fractions)) > 10
    assert fractions[-1] == 1


@pytest.mark.parametrize(
    ("clean", "whole_pixels", "gain"),
    [
        (COLOUR, False, 2),
        (COLOUR, True, -0.05),
        (
            np.dstack([p[200:296, 200:296] for p in (data.camera(), data.brick(), data.grass())]),
            False,
            -0.05,
        ),
    ],
    ids=["related", "whole pixels", "unrelated"],
)
def test_colour_beside_channel_by_channel(clean, whole_pixels, gain):
    noisy = add_noise(clean, 0.6, whole_pixels=whole_pixels)
    result = spectral(noisy, reference=clean)
    assert result.psnr > psnr(clean, channel_by_channel(noisy, result.mask)) + gain


@pytest.mark.parametrize("density", [0.3, 0.7])
@pytest.mark.parametrize("name", ["horse", "page", "shepp_logan_phantom"])
def test_line_art_is_not_harmed(name, density):
    clean = img_as_ubyte(getattr(data, name)())
    noisy = add_noise(clean, density)
    assert psnr(clean, spectral(noisy).image) > psnr(clean, denoise(noisy).image) - 0.1


@settings(max_examples=12)
@given(
    st.integers(1, 70), st.integers(1, 70), st.integers(1, 4), st.sampled_from([0, 0.5, 0.95, 1])
)
def test_any_shape_and_mask_gives_values_within_the_range(height, width, channels, density):
    random = np.random.default_rng(height)
    picture = random.random((height, width, channels), np.float32)
    mask = random.random(picture.shape) < density
    image = spectral(picture, mask=mask, channel_axis=-1).image
    assert ((image >= 0) & (image <= 1)).all()
    assert np.array_equal(image[~mask], picture[~mask])


@pytest.mark.parametrize("clean", [TEXTURE, COLOUR], ids=["grey", "colour"])
def test_few_samples_take_few_iterations_and_still_gain(clean):
    mask = np.random.default_rng(0).random(clean.shape) < 0.005
    given = {"mask": mask, "reference": clean, "coupling": 0}
    few, edge = (way(clean * ~mask, **given) for way in (spectral, denoise))
    assert few.psnr > edge.psnr + 1.5
    assert few.iterations <= edge.iterations + 10


def test_a_few_connected_components_get_all_the_rounds():
    y, x = np.mgrid[:96, :96]
    waves = (128 + 60 * np.sin(x + y / 2)).astype(np.uint8)
    component = np.pad(np.ones((6, 6), bool), 45)
    assert np.abs(spectral(waves * ~component, mask=component).image - waves.astype(int)).max() <= 3


@pytest.mark.parametrize("density", [0.005, 0.5])
def test_no_data_cells_feed_no_neighbour(density):
    mask = np.random.default_rng(0).random(TEXTURE.shape) < density
    mask[:, :40], mask[::8, 40] = False, density > 0.1
    images = []
    for end in (np.finfo(np.float32).min, np.finfo(np.float32).max):
        ground = TEXTURE.astype(np.float32)
        ground[:, :40] = end
        with pytest.warns(RuntimeWarning, match="taken for no data"):
            images.append(spectral(ground, mask=mask).image)
        assert (images[-1][:, :40] == end).all()
    assert np.array_equal(images[0][:, 40:], images[1][:, 40:])
    cut = spectral(TEXTURE[:, 40:].astype(np.float32), mask=mask[:, 40:]).image
    error, cut_error = (np.abs(u - TEXTURE[:, 40:])[:, :8].mean() for u in (images[0][:, 40:], cut))
    assert error < 1.5 * cut_error


@pytest.mark.parametrize("ground", [255, 0], ids=["blown", "crushed"])
def test_impulses_left_in_a_clipped_area_do_not_grow(ground):
    clean = np.hstack([np.full_like(COLOUR, ground), COLOUR[:, :32]])
    noisy = add_noise(clean, 0.7)
    left = np.zeros(clean.shape, bool)
    left[20, 10:70:3, 0] = left[30:80:4, 30, 1] = left[60, 60, 2] = True
    noisy[left] = 255 - ground
    image = spectral(noisy, mask=(noisy != clean) & ~left).image
    assert np.abs(image.astype(int) - clean)[:, :80][~left[:, :80]].max() <= 5


def test_a_true_line_of_one_channel_is_mended():
    clean = np.full((64, 64, 3), 255, np.uint8)
    clean[32, :, 1] = 0
    gaps = np.zeros(clean.shape, bool)
    gaps[32, 8::16, 1] = True
    assert spectral(np.where(gaps, 128, clean), mask=gaps).image[gaps].max() < 30


def test_a_constant_picture_stays_constant():
    flat = np.full((50, 45), 77, np.uint8)
    assert np.array_equal(spectral(add_noise(flat, 0.6)).image, flat)


def test_a_hole_wider_than_a_window_is_bridged():
    ramp = np.tile(np.arange(60, 200, dtype=np.uint8), (140, 1))
    hole = np.pad(np.ones((60, 60), bool), 40)
    assert np.abs(spectral(ramp * ~hole, mask=hole).image - ramp.astype(int)).max() <= 8


@pytest.mark.parametrize(("name", "density"), [("baboon", "0.9"), ("barbara", "0.7")])
def test_ahead_of_the_peers_and_the_plain_trial(shared, name, density):
    with (shared / "reference/peers-gray.csv").open() as table:
        row = next(r for r in csv.DictReader(table) if (r["image"], r["noise"]) == (name, density))
    peers = ("f_alpha", "opencv_ns", "skimage_biharmonic", "opencv_fsr_fast", "spectral_trial")
    clean = np.asarray(Image.open(shared / f"images/gray/{name}.png"))
    result = spectral(add_noise(clean, float(density)), reference=clean)
    assert result.psnr > max(float(row[peer]) for peer in peers)
