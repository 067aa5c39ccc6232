import csv
import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, strategies as st
from PIL import Image
from skimage import data

import solvers
from restore import add_noise, denoise, metrics
from restore.detect.amf._median import adaptive_median

GREY = data.camera()[60:156, 200:290].clip(1, 254)
COLOUR = data.chelsea()[80:150, 120:200].clip(1, 254)
NOISY = add_noise(GREY, 0.5)


def standard(shared, name):
    return np.asarray(Image.open(shared / "images" / "gray" / f"{name}.png"))


def test_both_phases_match_an_independent_implementation(shared):
    with (shared / "reference" / "peers-gray.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 28
    for row in rows:
        clean = standard(shared, row["image"])
        noisy = add_noise(clean, float(row["noise"]))
        first = metrics.psnr(clean, adaptive_median(noisy[None], 0, 255).start[0])
        second = metrics.psnr(clean, denoise(noisy, detector="amf").image)
        assert first == pytest.approx(float(row["adaptive_median"]), abs=0.01), row
        assert second == pytest.approx(float(row["f_alpha"]), abs=0.1), row


def test_every_solver_restores_alike():
    clean = data.camera()[::2, ::2]
    noisy = add_noise(clean, 0.7)
    scores = {
        name: metrics.psnr(clean, denoise(noisy, solver=name, detector="amf").image)
        for name in (*solvers.available(), "YSD")
    }
    assert scores == pytest.approx(dict.fromkeys(scores, scores["RMILHS"]), abs=0.2)


@pytest.mark.parametrize(
    "options",
    [{"potential": name} for name in ("huber", "log-cosh", "power")]
    + [{"line_search": name} for name in ("armijo", "goldstein", "exact", "weak wolfe")]
    + [{"solver": lambda step: step.g_y / step.d_d}, {"tol": 1e-9}, {"max_step": 1}],
)
def test_other_settings_also_improve_on_phase_one(options):
    first = denoise(NOISY, reference=GREY, detector="amf", maxiter=0)
    result = denoise(NOISY, reference=GREY, detector="amf", **options)
    assert (first.stop_reason, result.stop_reason) == ("iteration-limit", "small-change")
    assert result.psnr > first.psnr + 1.5
    assert len(result.history) == result.iterations + 1 <= result.evaluations
    assert (np.diff(result.history.objective) <= 0).all()


@pytest.mark.parametrize(
    ("dtype", "white"),
    [("u2", 65535), (">u2", 65535), ("f4", 1), ("f8", 255), ("f2", 1), ("i8", 255)],
)
@pytest.mark.parametrize("clean", [GREY, COLOUR], ids=["grey", "colour"])
def test_every_type_behaves_as_eight_bits_do(clean, dtype, white):
    noisy = add_noise(clean, 0.5)
    noisy_deep, deep = ((array * (white / 255)).astype(dtype) for array in (noisy, clean))
    result = denoise(noisy_deep, reference=deep, detector="amf")
    assert (result.image.dtype, result.image.shape) == (np.dtype(dtype), clean.shape)
    assert result.psnr == pytest.approx(
        denoise(noisy, reference=clean, detector="amf").psnr, abs=0.05
    )
    np.testing.assert_array_equal(result.image[~result.mask], noisy_deep[~result.mask])


@given(
    shape=st.tuples(st.integers(1, 20), st.integers(1, 20)),
    density=st.floats(0, 0.99),
    detector=st.sampled_from(["auto", "amf"]),
    layout=st.sampled_from(
        [
            np.array,
            np.asfortranarray,
            lambda a: a[::-1].copy()[::-1],
            lambda a: a.repeat(2, 1)[:, ::2],
        ]
    ),
)
def test_only_detected_samples_change_in_any_layout(shape, density, detector, layout):
    plain = add_noise(GREY[: shape[0], : shape[1]], density)
    noisy = layout(plain)
    noisy.flags.writeable = False
    result = denoise(noisy, detector=detector)
    np.testing.assert_array_equal(noisy, plain)
    np.testing.assert_array_equal(result.image[~result.mask], plain[~result.mask])
    np.testing.assert_array_equal(result.image, denoise(plain, detector=detector).image)
    assert result.psnr is result.ssim is result.relative_error is None


@pytest.mark.parametrize("detector", ["auto", "amf"])
@pytest.mark.parametrize(
    "picture", [np.uint8([[255]]), np.zeros((9, 9)), np.full((9, 9), 7.0), GREY]
)
def test_a_picture_without_noise_comes_back_as_it_is(picture, detector):
    result = denoise(picture, reference=picture, detector=detector)
    assert (result.stop_reason, result.detected, result.psnr, result.ssim) == (
        "no-noise",
        0,
        np.inf,
        1,
    )
    assert not np.shares_memory(result.image, picture)


def test_a_single_row_is_restored():
    row = np.arange(20, 220, dtype=np.uint8)[None]
    assert denoise(add_noise(row, 0.3), reference=row).psnr > 40


@pytest.mark.parametrize("detector", ["auto", "amf"])
def test_a_picture_of_noise_alone_gives_finite_values(detector):
    noise = np.random.default_rng(0).integers(0, 2, (40, 40)).astype(float)
    image = denoise(noise, detector=detector).image
    assert ((image >= 0) & (image <= 1)).all()


def restored(threads):
    return denoise(add_noise(np.tile(GREY, (9, 9)), 0.7), threads=threads)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_and_forks_change_nothing():
    expected = restored(1)
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(restored, [2, 3, 5]))
    if "fork" in multiprocessing.get_all_start_methods():
        with multiprocessing.get_context("fork").Pool(1) as pool:
            results.append(pool.apply_async(restored, [2]).get(timeout=120))
    for result in results:
        np.testing.assert_array_equal(result.image, expected.image)
        np.testing.assert_array_equal(result.history, expected.history)


def test_a_mask_repairs_exactly_what_it_marks():
    scratch = np.zeros(COLOUR.shape[:2], bool)
    scratch[30:33, 5:70] = True
    result = denoise(
        np.where(scratch[..., None], np.uint8(200), COLOUR), mask=scratch, reference=COLOUR
    )
    assert (result.mask == scratch[..., None]).all()
    assert result.psnr > 35


@pytest.mark.parametrize("missing", [np.nan, -9999])
def test_missing_samples_are_filled_beside_those_detected(missing):
    holes = np.random.default_rng(1).random(GREY.shape) < 0.1
    result = denoise(np.where(holes, missing, NOISY / 255), missing=missing, reference=GREY / 255)
    assert result.mask[holes].all()
    assert result.psnr > denoise(NOISY, reference=GREY).psnr - 1.5


def test_frames_and_channels_may_lie_on_any_axes():
    frames = np.stack([add_noise(COLOUR, 0.4, seed=seed) for seed in range(2)])
    expected = np.stack([denoise(frame).image for frame in frames])
    np.testing.assert_array_equal(denoise(frames).image, expected)
    moved = denoise(np.moveaxis(frames, -1, 0), channel_axis=0).image
    np.testing.assert_array_equal(np.moveaxis(moved, 0, -1), expected)
    stack = denoise(np.stack([GREY, NOISY, NOISY]), channel_axis=None)
    np.testing.assert_array_equal(stack.image[:2], [GREY, denoise(NOISY).image])
    assert stack.noise.kind == "salt-and-pepper"


@pytest.mark.parametrize("reference", [None, COLOUR])
def test_a_result_draws_itself(reference):
    result = denoise(add_noise(COLOUR, 0.3), reference=reference)
    titles = {axes.get_title() for axes in result.figure().axes}
    assert {"Noisy", "Restored", "Convergence"} <= titles
    assert ("Error" in titles) == (reference is not None)
    assert result._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"image": np.full((5, 5), np.nan)}, "holds NaN"),
        ({"image": np.zeros(5)}, "rows and columns"),
        ({"image": np.zeros((0, 5))}, "rows and columns"),
        ({"image": "lena.png"}, "real numbers"),
        ({"image": np.zeros((3, 9, 9))}, "channel_axis"),
        ({"channel_axis": 0}, "no channel axis"),
        ({"reference": GREY[1:]}, "reference has shape"),
        ({"reference": GREY / 255}, "different scales"),
        ({"mask": GREY[1:] > 0}, "mask has shape"),
        ({"alpha": 0}, "alpha"),
        ({"tol": -1}, "tol must"),
        ({"potential": "power:p=3"}, "p <= 2"),
        ({"functional": "spectrl"}, "did you mean spectral"),
        ({"data_range": (5, 1)}, "data_range"),
        ({"memory": "lots"}, "500MB"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_input_is_explained(arguments, words):
    with pytest.raises(ValueError, match=words):
        denoise(**{"image": NOISY, **arguments})
