import io

import numpy as np
import pytest
from hypothesis import given, strategies as st
from PIL import Image
from scipy import ndimage

from restore import add_noise

GREY = np.full((100, 120), 100, np.uint8)
COLOUR = np.full((100, 120, 3), 100, np.uint8)


@given(st.floats(0, 0.99), st.integers(0, 2**32))
def test_the_documented_rule(density, seed):
    draw = np.random.default_rng(seed).random(GREY.shape)
    expected = np.where(draw < density / 2, 0, np.where(draw < density, 255, GREY))
    assert np.array_equal(add_noise(GREY, density, seed=seed), expected)


@pytest.mark.parametrize(
    ("dtype", "tone", "levels"),
    [(np.uint16, 9, [0, 65535]), (np.float32, 0.5, [0, 1]), (np.float64, 70, [0, 255])],
)
def test_the_levels_follow_the_type(dtype, tone, levels):
    clean = np.full((20, 20), tone, dtype)
    noisy = add_noise(clean, 0.5)
    assert noisy.dtype == dtype
    assert np.unique(noisy[noisy != tone]).tolist() == levels
    assert (clean == tone).all()


def test_unequal_fractions():
    noisy = add_noise(GREY, 0.4, salt=0.25, levels=(16, 235))
    assert [np.mean(noisy == level) for level in (16, 235)] == pytest.approx([0.3, 0.1], abs=0.02)


def test_chosen_channels_and_whole_pixels():
    hit = add_noise(COLOUR, 0.4, channels=[1]) != COLOUR
    assert hit.any(axis=(0, 1)).tolist() == [False, True, False]
    noisy = add_noise(COLOUR.transpose(2, 0, 1), 0.4, whole_pixels=True, channel_axis=0)
    assert (noisy == noisy[0]).all()
    assert np.mean(noisy != 100) == pytest.approx(0.4, abs=0.02)


def test_kinds_of_value():
    assert len(np.unique(add_noise(GREY, 0.5, kind="random"))) == 256
    values = set(add_noise(GREY, 0.5, kind="hot-and-dead").ravel().tolist())
    assert values == {*range(64), 100, *range(192, 256)}
    assert np.isnan(add_noise(GREY / 255, 0.3, kind="missing")).mean() == pytest.approx(0.3, 0.1)


@pytest.mark.parametrize("clean", [GREY, COLOUR], ids=["grey", "colour"])
def test_smearing_is_saving_as_jpeg(clean):
    Image.fromarray(add_noise(clean, 0.2)).save(file := io.BytesIO(), "JPEG", quality=75)
    assert np.array_equal(add_noise(clean, 0.2, jpeg_quality=75), Image.open(file))


@pytest.mark.parametrize(
    "options",
    [{"density": 1}, {"salt": 2}, {"seed": -1}, {"levels": (9, 3)}, {"jpeg_quality": 101}],
    ids=lambda options: next(iter(options)),
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options)).split("_")[-1]):
        add_noise(GREY, **{"density": 0.1} | options)


def test_jpeg_needs_eight_bits():
    with pytest.raises(ValueError, match="uint8"):
        add_noise(GREY.astype(np.uint16), 0.1, jpeg_quality=90)


def test_smearing_is_not_held_to_pillows_limit_on_pixels(monkeypatch):
    expected = add_noise(GREY, 0.1, jpeg_quality=90)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert np.array_equal(add_noise(GREY, 0.1, jpeg_quality=90), expected)


@pytest.mark.parametrize(("kind", "typical"), [("zingers", (1, 3)), ("cosmic-rays", (7, 16))])
def test_hits_add_to_the_signal_in_connected_components(kind, typical):
    clean = np.full((300, 300), 1000, np.uint16)
    noisy = add_noise(clean, 0.005, kind=kind)
    assert (noisy >= clean).all()
    assert np.mean(noisy > clean) == pytest.approx(0.005, rel=0.25)
    labels, _ = ndimage.label(noisy > clean, np.ones((3, 3)))
    assert typical[0] < np.median(np.bincount(labels.ravel())[1:]) < typical[1]


def test_dead_lines_stay_through_a_stack_and_hits_do_not():
    stack = np.stack([GREY] * 5)
    lines = add_noise(stack, 1e-6, kind="dead-lines", salt=0) == 0
    assert (lines == lines[0]).all()
    assert sorted(len(set(along)) for along in np.nonzero(lines[0]))[0] == 1
    assert lines[0].sum() >= 50
    hits = add_noise(stack, 0.01, kind="zingers") != 100
    assert hits.any(axis=(1, 2)).all()
    assert not hits.all(axis=0).any()


@pytest.mark.parametrize("kind", ["zingers", "cosmic-rays", "dead-lines"])
def test_defects_follow_the_channels(kind):
    hit = add_noise(COLOUR, 0.02, kind=kind, channels=[0, 2], whole_pixels=True) != COLOUR
    assert hit.any(axis=(0, 1)).tolist() == [True, False, True]
    assert np.array_equal(hit[..., 0], hit[..., 2])
    assert np.array_equal(add_noise(COLOUR, 0, kind=kind), COLOUR)
