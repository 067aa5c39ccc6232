import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageSequence
from skimage import data
from small_pictures import CLEAN, NOISY, files, load, save

from restore import add_noise, denoise

pytestmark = pytest.mark.usefixtures("two_pictures")


def test_with_noise_it_corrupts_restores_and_scores(restore):
    out, _ = restore(
        "clean.png --noise 70% --seed 3 --solver rmilhs",
        "--save-noisy n.png --save-mask m.png --figure f.pdf",
    )
    noisy = add_noise(CLEAN, 0.7, seed=3)
    expected = denoise(noisy, reference=CLEAN)
    assert f"{expected.psnr:.2f} dB" in out
    assert "clean.restored.png" in out
    np.testing.assert_array_equal(load("clean.restored.png"), expected.image)
    np.testing.assert_array_equal(load("n.png"), noisy)
    np.testing.assert_array_equal(load("m.png") == 255, expected.mask)
    assert Path("f.pdf").read_bytes().startswith(b"%PDF")


def test_json_is_one_object_with_the_results_names(restore):
    facts = json.loads(
        restore("noisy.png --reference clean.png --json -o a.tif --alpha 50 --maxiter 3")[0]
    )
    expected = denoise(NOISY, reference=CLEAN, alpha=50, maxiter=3)
    for name in (
        "psnr",
        "ssim",
        "relative_error",
        "iterations",
        "evaluations",
        "stop_reason",
        "detected",
    ):
        assert facts[name] == getattr(expected, name)
    assert (facts["output"], facts["noise"]["kind"]) == ("a.tif", "salt-and-pepper")


def test_a_clean_picture_is_said_to_be_clean(restore):
    assert "no impulse noise" in restore("clean.png")[0]
    np.testing.assert_array_equal(load("clean.restored.png"), CLEAN)
    assert json.loads(restore("clean.png --reference clean.png --json")[0])["psnr"] is None


def test_the_default_output_replaces_nothing_unless_asked(restore):
    Path("noisy.restored.png").write_text("mine")
    assert "noisy.restored-2.png" in restore("noisy.png")[0]
    assert Path("noisy.restored.png").read_text() == "mine"
    restore("noisy.png --force")
    np.testing.assert_array_equal(load("noisy.restored.png"), load("noisy.restored-2.png"))


def test_a_mask_file_and_a_rule_file_are_used(restore):
    save("mask.png", NOISY != CLEAN)
    Path("mine.py").write_text("def mine(step):\n    return step.g_y / step.d_d\n")
    restore("noisy.png --mask mask.png --solver mine.py:mine -o out.png")
    np.testing.assert_array_equal(
        load("out.png"), denoise(NOISY, mask=NOISY != CLEAN, solver="RMIL").image
    )


def test_a_picture_passes_through_a_pipe():
    command = [sys.executable, "-m", "restore", "denoise", "-"]
    done = subprocess.run(
        command, input=Path("noisy.png").read_bytes(), capture_output=True, check=True
    )
    np.testing.assert_array_equal(load(io.BytesIO(done.stdout)), denoise(NOISY).image)


def test_one_bit_comes_back_one_bit(restore):
    save("horse.png", add_noise(data.horse(), 0.1))
    restore("horse.png -o out.png")
    assert load("out.png").dtype == bool
    assert (load("out.png") != data.horse()).mean() < 0.01


def test_pages_of_different_sizes_are_each_restored(restore):
    pages = [NOISY, NOISY[:50].T.copy()]
    Image.fromarray(pages[0]).save(
        "scan.tif", save_all=True, append_images=[Image.fromarray(pages[1])]
    )
    restore("scan.tif")
    for number, page in enumerate(pages):
        np.testing.assert_array_equal(
            tifffile.imread("scan.restored.tif", key=number), denoise(page).image
        )


def test_every_frame_is_restored_with_its_timing(restore):
    frames = [add_noise(CLEAN, 0.3, seed=seed) for seed in range(3)]
    first, *rest = map(Image.fromarray, frames)
    first.save("film.gif", save_all=True, append_images=rest, duration=[20, 50, 90])
    restore("film.gif")
    with Image.open("film.restored.png") as film:
        for frame, noisy, duration in zip(
            ImageSequence.Iterator(film), frames, [20, 50, 90], strict=True
        ):
            np.testing.assert_array_equal(frame.convert("L"), denoise(noisy).image)
            assert frame.info["duration"] == duration


@pytest.mark.parametrize(
    ("write", "read", "name"),
    [(tifffile.imwrite, tifffile.imread, "a.tif"), (np.save, np.load, "a.npy")],
)
def test_a_file_over_the_budget_passes_through_in_pieces(restore, monkeypatch, write, read, name):
    noisy = add_noise(np.stack([data.chelsea()[:200, :150]] * 2), 0.5)
    write(name, noisy)
    monkeypatch.delattr("restore._jobs._job.read_picture")
    facts = json.loads(restore(name, "--memory 1MB --json")[0])
    expected = denoise(noisy, memory="1MB")
    np.testing.assert_array_equal(read(facts["output"]), expected.image)
    assert facts["detected"] == expected.detected


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("absent.png", "no such file"),
        ("empty.png", "empty"),
        ("cut.png", "cut off"),
        ("text.png", "not a picture"),
        ("sample:camra", "did you mean camera"),
        ("noisy.png -o absent/out.png", "no folder"),
        ("noisy.png -o noisy.png --force", "is an input"),
        ("noisy.png --reference clean.png --save-noisy ./clean.png", "is an input"),
        ("noisy.png -o a.png --save-mask a.png", "two outputs"),
        ("noisy.png -o out.xyz", "unknown format"),
        ("noisy.png --figure f.doc", "must end in"),
        ("noisy.png --noise 70", "write 0.7 or 70%"),
        ("noisy.png --noise -0.1", "below 1"),
        ("noisy.png --reference small.png", "reference has shape"),
        ("noisy.png --mask small.png", "mask has shape"),
        ("noisy.png --solver RMLHS", "did you mean RMILHS"),
        ("noisy.png --max-pixels 100", "--max-pixels"),
        ("noisy.png clean.png -o .", "is an input"),
        ("noisy.png clean.png -o one.png", "must name a folder"),
        ("noisy.png noisy.jpg -o out", "would both be written"),
        ("*.webp", "no pictures"),
        ("\x1b[2J.png", r"\x1b[2J.png"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(restore, arguments, words):
    Path("empty.png").touch()
    Path("text.png").write_text("hello")
    Path("cut.png").write_bytes(Path("noisy.png").read_bytes()[:900])
    save("small.png", CLEAN[:9])
    save("noisy.jpg")
    before = files()
    out, (line,) = restore(arguments, code=1)
    assert words in line
    assert (out, files()) == ("", before)
