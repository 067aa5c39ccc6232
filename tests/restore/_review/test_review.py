import os
import re
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from review_data import exact, spots, stored, unpacked
from small_pictures import CLEAN, NOISY, files, load, save

from restore import add_noise
from restore._review import Summary, _page, withdrawing_page

AMF = "--detector amf"


def listed(page):
    """Each file's stem, in order, and whether it has pictures."""
    rows = re.findall(r'data-kinds="(.*?)">\s*<a .*?href="#(.*?)"', Path(page).read_text("utf-8"))
    return [(Path(name).stem, "pictured" in kinds) for kinds, name in rows]


@pytest.fixture
def scans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, density in {"a": 0.2, "b": 0.6, "c": 0.1, "d": 0.4}.items():
        save(f"in/{name}.png", add_noise(CLEAN, density))


def test_the_page_holds_the_input_and_the_output(restore, two_pictures):
    assert "r.html" in restore("noisy.png -o out.png --review r.html", AMF)[0]
    np.testing.assert_array_equal(exact(stored("r.html")[0]).data, [NOISY, load("out.png")])
    assert not re.search(r'(src|href)="(?!data:|#)|url\(', Path("r.html").read_text("utf-8"))


@pytest.mark.parametrize("limit", [("MOST_FILES_SHOWN", 2), ("PAGE_ROOM", 35_000)])
def test_a_full_page_keeps_the_most_changed_of_all_runs(restore, scans, monkeypatch, limit):
    monkeypatch.setattr(_page, *limit)
    expected = [("b", True), ("d", True), ("a", False), ("c", False)]
    restore("in -o fresh --review fresh.html", AMF)
    restore("in/b.png in/c.png -o out", AMF)
    restore("in -o out --review out/resumed.html", AMF)
    Path("out/.restore-records.jsonl").unlink()
    restore("in -o out --review unrecorded.html", AMF)
    for page in ("fresh.html", "out/resumed.html", "unrecorded.html"):
        assert listed(page) == expected
        assert "only for the 2 most changed" in Path(page).read_text("utf-8")
        np.testing.assert_array_equal(exact(stored(page)[0]).data[1], load("out/b.png"))
    assert Path("unrecorded.html").read_text("utf-8").count(" warned") == 4


@pytest.mark.parametrize("memory", ["1MB", "1GB"])
def test_a_stack_shows_its_most_changed_frames(restore, two_pictures, memory):
    stack = np.stack([CLEAN, add_noise(CLEAN, 0.1), CLEAN, CLEAN, NOISY])
    tifffile.imwrite("a.tif", stack)
    Path("mine.py").write_text("ends = lambda image: image == 255")
    restore("a.tif --detector mine.py:ends --review r.html --memory", memory)
    assert [frame["label"] for frame in stored("r.html")] == ["frame 5 of 5", "frame 2 of 5"]
    changed = unpacked(stored("r.html", "strip")[0]["changed"])[:, 0]
    assert changed.tolist() == (stack == 255).sum(axis=(1, 2)).tolist()


def test_unlike_pages_are_shown_after_a_resumed_run_too(restore, two_pictures):
    second = Image.fromarray(NOISY[:50])
    Image.fromarray(NOISY).save("a.tif", save_all=True, append_images=[second])
    for _ in range(2):
        restore("a.tif -o out/ --review r.html", AMF)
        assert {frame["height"] for frame in stored("r.html")} == {len(NOISY), 50}


@pytest.mark.parametrize("inputs", ["noisy.png", ". -o out"])
@pytest.mark.parametrize("page", ["noisy.png", "absent/r.html", "link.html"])
def test_a_bad_place_for_the_page_is_refused_before_the_work(restore, two_pictures, inputs, page):
    os.link("noisy.png", "link.html")
    before = files()
    assert len(restore(inputs, "--review", page, code=1)[1]) == 1
    assert files() == before


def test_a_lossy_output_is_shown_as_it_was_saved(restore, two_pictures):
    restore("noisy.png -o out.png --review exact.html", AMF)
    restore("noisy.png -o lossy/ --format jpg --review r.html", AMF)
    (lossless,), (frame,) = stored("exact.html"), stored("r.html")
    np.testing.assert_array_equal(exact(frame).data, [NOISY, load("lossy/noisy.jpg")])
    assert (lossless["note"], frame["note"][:24]) == ("", "The saved file is shown.")
    assert frame["spots"]["changed"]["pixels"] <= lossless["spots"]["changed"]["pixels"]
    restore("noisy.png -o lossy/ --format jpg --review r.html", AMF)
    assert "cannot be told from the repairs" in stored("r.html")[0]["note"]

    tifffile.imwrite("deep.tif", NOISY * np.uint16(257))
    restore("deep.tif -o shallow.bmp --review r.html", AMF)
    assert "before it was saved" in stored("r.html")[0]["note"]


@pytest.mark.parametrize("failing", ["absent.png", "noisy.png --solver nobody", "absent -o out/"])
def test_a_failed_run_withdraws_the_older_page(restore, two_pictures, failing):
    restore("noisy.png --review r.html", AMF)
    older = Path("r.html").read_bytes()
    restore("r.html --review r.html", code=1)
    assert Path("r.html").read_bytes() == older
    restore(failing, "--review r.html", code=1)
    assert not stored("r.html")
    assert re.search("failed.*(absent|nobody)", Path("r.html").read_text("utf-8"), re.I)


def test_a_failed_run_withdraws_no_other_file(restore):
    Path("mine.html").write_text("mine")
    restore("absent.png --review mine.html", code=1)
    assert Path("mine.html").read_text() == "mine"


def test_an_interrupted_run_leaves_no_page_of_success(restore, two_pictures):
    restore("noisy.png --review r.html", AMF)
    with pytest.raises(KeyboardInterrupt), withdrawing_page("r.html", []):  # noqa: PT012
        assert "still at work, or was killed" in Path("r.html").read_text("utf-8")
        raise KeyboardInterrupt
    assert "interrupted" in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize("memory", ["1MB", "1GB"])
def test_the_detectors_doubts_reach_the_page_and_the_terminal(restore, two_pictures, memory):
    generator = np.random.default_rng(0)
    stack = generator.normal(1000, 10, (3, 96, 96)).astype(np.uint16)
    for frame, count in zip(stack, (2, 4, 3), strict=True):
        frame[10 + 20 * np.arange(count), 10 * count] += 5000
    tifffile.imwrite("a.tif", stack, photometric="minisblack")
    out, _ = restore("a.tif --review r.html --memory", memory)
    assert "in all 3 frames together, 9 bright spots" in out
    assert np.isfinite(spots(stored("r.html")[0], "odds")).tolist() == [[True]] * 4


def test_suspected_noise_is_flagged_after_a_resumed_run_too(restore, two_pictures):
    save("in/tiny.png", CLEAN[:5, :5])
    for _ in range(2):
        restore("in -o out --review r.html")
        assert 'data-kinds="unchanged suspected pictured"' in Path("r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("diagnosis", "expected"),
    [
        ("2 tracks; 1 bright spot may be defects too; --sensitivity high removes them", True),
        ("nothing is changed; its sharp spots look like part of the scene, and stay", True),
        ("no impulse noise found", False),
        (None, False),
    ],
)
def test_an_older_record_tells_of_suspected_noise_by_its_words(diagnosis, expected):
    assert Summary(diagnosis, 0, []).is_suspected == expected
