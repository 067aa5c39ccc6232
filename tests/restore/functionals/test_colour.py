import dask.array as da
import numpy as np
import pytest
from hypothesis import given, strategies as st
from skimage import data

from restore import add_noise, denoise
from restore.functionals import spectral_seconds
from restore.functionals.edge._listed import ListedObjective
from restore.functionals.edge._objective import EdgeObjective
from restore.functionals.edge._potentials import potential_for

PHOTO = data.chelsea()[70:166, 130:226]
GREYS = [picture[200:296, 200:296] for picture in (data.camera(), data.brick(), data.gravel())]


def lost(shape, density):
    return np.random.default_rng(0).random(shape) < density


def restored(picture, mask, **options):
    return denoise(picture * ~mask, mask=mask, reference=picture, **options)


def gain(picture, mask, **options):
    joined, apart = (restored(picture, mask, coupling=c, **options) for c in ("auto", 0))
    return joined.psnr - apart.psnr


def plain_term(u, mask, absent):
    """2 √(‖t − t̄‖² + 30) for each edge that touches the mask in a colour channel."""
    touched, there, total = mask[:3].any(0), ~absent[:3].any(0), 0.0
    for one, other in (np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1]):
        t = np.array([plane[one] - plane[other] for plane in u[:3]])
        counted = (touched[one] | touched[other]) & there[one] & there[other]
        total += 2 * np.sqrt(((t - t.mean(0)) ** 2).sum(0) + 30)[counted].sum()
    return total


@given(
    shape=st.tuples(st.integers(3, 4), st.sampled_from([1, 2, 30]), st.sampled_from([1, 2, 37])),
    density=st.sampled_from([0.05, 0.6]),
    seed=st.integers(0, 99),
)
def test_both_forms_agree_with_the_definition(shape, density, seed):
    random = np.random.default_rng(seed)
    mask = random.random(shape) < density
    mask.flat[seed % mask.size] = True
    absent = (random.random(shape) < 0.1 * (seed % 2)) & ~mask
    planes = random.integers(100, 140, shape, np.uint8)
    d, other = (random.normal(size=(2, *shape)) * mask).astype(np.float32)
    x, places = planes.astype(np.float32).ravel(), np.flatnonzero(mask)
    without, long = np.empty((2, x.size), np.float32)
    channels = EdgeObjective(mask, absent=absent).probe(x, d.ravel(), 2.0, without)
    both = EdgeObjective(mask, absent=absent, coupling=3).probe(x, d.ravel(), 2.0, long)

    def along(direction):
        u = planes + 2.0 * d.astype(float)
        ahead, behind = (3 * plain_term(u + h * direction, mask, absent) for h in (1e-3, -1e-3))
        return (ahead + behind) / 2, (ahead - behind) / 2e-3

    assert np.subtract(both, channels) == pytest.approx(along(d), rel=1e-4, abs=2e-2)
    assert (long - without) @ other.ravel() == pytest.approx(along(other)[1], rel=1e-4, abs=2e-2)
    assert not long[~mask.ravel()].any()

    phi = potential_for("sqrt", 100)
    listed = ListedObjective(planes, (0, 255), mask, places, absent, phi, np.float32, 3)
    short = np.empty_like(listed.start)
    found = listed.probe(listed.start, d.ravel()[places], 2.0, short)
    assert found == pytest.approx(both, rel=1e-4, abs=2e-2)
    np.testing.assert_allclose(short, long[places], atol=2e-4)


@pytest.mark.parametrize(("density", "least"), [(0.1, 8), (0.7, 3)])
def test_channels_guide_each_other(density, least):
    assert gain(PHOTO, lost(PHOTO.shape, density)) > least


@pytest.mark.parametrize(
    "options",
    [{"solver": "YSD"}, {"solver": "FR"}, {"potential": "huber"}, {"potential": "power:p=2"}],
    ids=str,
)
def test_every_rule_and_potential_gains(options):
    assert gain(PHOTO, lost(PHOTO.shape, 0.4), **options) > 4


def test_thin_noise_gets_more_weight_and_the_weight_repeats_the_result():
    thin, dense = (restored(PHOTO, lost(PHOTO.shape, density)) for density in (0.1, 0.7))
    assert thin.coupling > dense.coupling > 0
    again = restored(PHOTO, dense.mask, coupling=dense.coupling)
    np.testing.assert_array_equal(again.image, dense.image)


@pytest.mark.parametrize(
    ("picture", "mask"),
    [
        (np.dstack(GREYS), lost(PHOTO.shape, 0.1)),
        (np.dstack(GREYS), lost(PHOTO.shape, 0.8)),
        (PHOTO * np.uint8([1, 1, 0]), lost(PHOTO.shape, 0.3)),
        (PHOTO, lost((96, 96, 1), 0.3).repeat(3, axis=2)),
        (PHOTO[:1, :2], lost((1, 2, 3), 0.5)),
    ],
    ids=["unrelated", "unrelated and dense", "an empty channel", "whole pixels", "tiny"],
)
def test_channels_that_cannot_help_are_restored_alone(picture, mask):
    result = restored(picture, mask)
    assert result.coupling == 0
    np.testing.assert_array_equal(result.image, restored(picture, mask, coupling=0).image)


def test_grey_takes_no_weight():
    mask = lost(GREYS[0].shape, 0.4)
    result = restored(GREYS[0], mask, coupling=5)
    assert result.coupling == 0
    np.testing.assert_array_equal(result.image, restored(GREYS[0], mask, coupling=0).image)


def test_grey_stored_as_rgb_comes_back_nearly_grey():
    grey = np.dstack([GREYS[0]] * 3)
    assert gain(grey, lost(grey.shape, 0.1)) > 15


@pytest.mark.parametrize("density", [0.1, 0.5])
def test_depth_and_opacity_change_nothing_in_the_colours(density):
    mask = lost(PHOTO.shape, density)
    usual = restored(PHOTO, mask)
    for picture in PHOTO * np.uint16(257), (PHOTO / 255).astype(np.float32):
        deep = restored(picture, mask)
        assert deep.coupling == usual.coupling
        assert deep.psnr == pytest.approx(usual.psnr, abs=0.2)
    rgba = restored(np.dstack([PHOTO, GREYS[1]]), np.dstack([mask, mask[::-1, :, 0]]))
    assert rgba.coupling == usual.coupling
    assert np.abs(rgba.image[..., :3].astype(int) - usual.image).mean() < 0.2


def test_every_tile_gets_the_whole_pictures_weight():
    # Alone, the left tile would be joined strongly and the right one not at all.
    picture = np.hstack([np.tile(PHOTO, (1, 4, 1)), np.tile(np.dstack(GREYS), (1, 2, 1))])[:40]
    noisy = add_noise(picture, 0.3)
    whole, tiled = (denoise(noisy, detector="amf", memory=size) for size in ("1GB", "1MB"))
    assert tiled.iterations > 2 * whole.iterations
    assert tiled.coupling == whole.coupling > 0
    given = denoise(noisy, detector="amf", memory="1MB", coupling=whole.coupling)
    np.testing.assert_array_equal(tiled.image, given.image)
    lazy = denoise(da.from_array(noisy, chunks=(40, 128, 3)), detector="amf")
    assert np.abs(lazy.compute().astype(int) - tiled.image).mean() < 0.02


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf, True, "much", None])
def test_a_bad_weight_is_refused(weight):
    with pytest.raises(ValueError, match="coupling must be auto or a number"):
        denoise(PHOTO, coupling=weight)


@pytest.mark.parametrize(
    ("picture", "density", "seconds"),
    [
        (data.camera(), 0.5, 3),
        (data.camera(), 0.01, None),
        (np.tile(data.camera(), (3, 2)), 0.5, None),
        (data.horse() * np.uint8(255), 0.5, None),
        (np.random.default_rng(1).normal(128, 10, (99, 99)), 0.5, None),
    ],
    ids=["photograph", "thin noise", "large", "two tones", "grain"],
)
def test_spectral_is_advised_where_it_gains_soon(picture, density, seconds):
    assert spectral_seconds(picture[None], lost((1, *picture.shape), density), (0, 255)) == seconds
