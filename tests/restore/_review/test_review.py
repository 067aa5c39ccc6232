import base64
import io
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image
from small_pictures import CLEAN, NOISY, files, load, save

from restore import add_noise
from restore._review import _page
from restore._review._preview import Wish, measure_changes
from restore._review._views import views_in_memory
from restore.files import Header

AMF = "--detector amf"


def decoded(picture):
    return np.asarray(Image.open(io.BytesIO(picture)))


def pictures(page, kind):
    found = re.findall(rf'class="{kind}" src="data:[^,]+,([^"]+)"', Path(page).read_text("utf-8"))
    return [decoded(base64.b64decode(text)) for text in found]


def listed(page):
    """Each file's stem, in order, and whether it has pictures."""
    rows = re.findall(r'data-kinds="(.*?)">.*?<a .*?>(.*?)<', Path(page).read_text("utf-8"), re.S)
    return [(Path(name).stem, "pictured" in kinds) for kinds, name in rows]


def previews(before, after, memory=1 << 30, colour=False, views=1):
    header = Header(before.shape, before.dtype, colour)
    return measure_changes(views_in_memory(header, before, after), Wish(views), memory).previews


@pytest.fixture
def scans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, density in {"a": 0.2, "b": 0.6, "c": 0.1, "d": 0.4}.items():
        save(f"in/{name}.png", add_noise(CLEAN, density))


def test_the_page_shows_the_input_the_output_and_the_mask(restore, two_pictures):
    assert "r.html" in restore("noisy.png -o out.png --save-mask m.png --review r.html", AMF)[0]
    np.testing.assert_array_equal(pictures("r.html", "before")[0], NOISY)
    np.testing.assert_array_equal(pictures("r.html", "after")[0], load("out.png"))
    np.testing.assert_array_equal(pictures("r.html", "mask")[0] * 255, load("m.png"))
    assert not re.search(r'(src|href)="(?!data:|#)|url\(', Path("r.html").read_text("utf-8"))


@pytest.mark.parametrize("limit", [("_MOST_FILES_SHOWN", 2), ("_PICTURE_BYTES", 85_000)])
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
        np.testing.assert_array_equal(pictures(page, "after")[0], load("out/b.png"))


@pytest.mark.parametrize("memory", ["1MB", "1GB"])
def test_a_stack_shows_its_most_changed_frames(restore, two_pictures, memory):
    stack = np.stack([CLEAN, add_noise(CLEAN, 0.1), CLEAN, CLEAN, NOISY])
    tifffile.imwrite("a.tif", stack)
    Path("mine.py").write_text("ends = lambda image: image == 255")
    restore("a.tif --detector mine.py:ends --review r.html --memory", memory)
    assert re.findall(r"<h3>frame (\d)", Path("r.html").read_text("utf-8")) == ["5", "2"]


def test_unlike_pages_are_shown_after_a_resumed_run_too(restore, two_pictures):
    second = Image.fromarray(NOISY[:50])
    Image.fromarray(NOISY).save("a.tif", save_all=True, append_images=[second])
    for _ in range(2):
        restore("a.tif -o out/ --review r.html", AMF)
        assert {NOISY.shape, NOISY[:50].shape} < {p.shape for p in pictures("r.html", "before")}


@pytest.mark.parametrize("inputs", ["noisy.png", ". -o out"])
@pytest.mark.parametrize("page", ["noisy.png", "absent/r.html", "link.html"])
def test_a_bad_place_for_the_page_is_refused_before_the_work(restore, two_pictures, inputs, page):
    os.link("noisy.png", "link.html")
    before = files()
    assert len(restore(inputs, "--review", page, code=1)[1]) == 1
    assert files() == before


@pytest.mark.parametrize("memory", [1 << 20, 1 << 30])
def test_a_few_spots_in_a_large_deep_frame_are_seen(memory):
    after = np.add.outer(np.arange(1700), np.arange(300)).astype(np.uint16) + 1000
    before = after.copy()
    before[[1, 1000, 1001, 1699], [299, 100, 101, 1]] = 5000, 65535, 60000, 9000
    (preview,) = previews(before, after, memory)
    assert [(c.row, c.column) for c in preview.crops] == [(1000, 100), (1699, 1), (1, 299)]
    assert preview.crops[0].values == ("65535", "2100")
    assert preview.stretch == pytest.approx((1000, 3000), abs=60)
    differ = decoded(preview.before) != decoded(preview.after)
    assert np.argwhere(differ).tolist() == [[0, 99], [333, 33], [566, 0]]
    first, second, mask = map(decoded, preview.crops[0][:3])
    np.testing.assert_array_equal(first != second, mask)


def test_the_worst_picture_takes_under_a_tenth_of_ten_megabytes():
    before, after = np.random.default_rng(0).integers(0, 2, (2, 800, 800, 3), np.uint8) * 255
    (preview,) = previews(before, after, colour=True)
    assert preview.size * 4 / 3 < 990_000


@given(st.data(), st.sampled_from(["?", "u1", "i2", "u8", "f2", "f4", "f8"]), st.integers(1, 5))
@pytest.mark.filterwarnings("error")
def test_any_samples_are_shown_alike_where_they_are_unchanged(data, dtype, channels):
    shape = (data.draw(st.integers(1, 5)), data.draw(st.integers(1, 5)), channels)
    before, after = (data.draw(arrays(dtype, shape)) for _ in range(2))
    for preview in previews(before, after, colour=True, views=2):
        first, second, mask = map(decoded, (preview.before, preview.after, preview.mask))
        assert first.shape[:2] == shape[:2]
        np.testing.assert_array_equal(first[mask == 0], second[mask == 0])


@pytest.fixture
def browser(tmp_path):
    webdriver = pytest.importorskip("selenium.webdriver")
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    flags = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync
        --disable-background-networking --disable-component-update"""
    for flag in flags.split() + ["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@pytest.mark.skipif(os.name != "posix", reason="the names are not allowed elsewhere")
def test_the_page_works_in_a_browser(restore, scans, browser):
    from selenium.webdriver import ActionChains, Keys

    odd = "<img src=x onerror=\"document.title='run'\"><!--&amp;{{1}}"
    Path("in/d.png").rename(f"in/{odd}.png")
    Path("in/bad\n.png").write_text("hello")
    restore("in -o out --review r.html", AMF, code=1)
    browser.set_window_size(1300, 800)
    browser.get(Path("r.html").absolute().as_uri())

    def seen(selector, what="textContent"):
        elements = "[...document.querySelectorAll(arguments[0])].filter(e => e.offsetParent)"
        return browser.execute_script(f"return {elements}.map(e => e.{what})", selector)

    def style(selector, name):
        return browser.find_element("css selector", selector).value_of_css_property(name)

    def names():
        return [Path(name).stem for name in seen("td a")]

    def press(*keys):
        ActionChains(browser).send_keys(*keys).perform()

    assert names() == ["bad\\n", "b", odd, "a", "c"]
    assert browser.title == "What restore changed"
    assert seen("h2") == ["in/b.png → out/b.png"]
    press("j", Keys.DOWN, "k")
    assert odd in seen("h2")[0]
    press(Keys.RIGHT)
    assert seen("[type=range]", "value") == ["55"]
    assert "45%" in style("#file-3 .before", "clip-path")
    assert style("#file-3 .mask", "visibility") == "hidden"
    press("m")
    assert style("#file-3 .mask", "visibility") == "visible"
    assert style("#file-3 .pair img", "image-rendering") == "pixelated"
    assert seen(".layers img", "naturalWidth") == [CLEAN.shape[1]] * 3

    browser.find_element("css selector", "[data-sort=fraction]").send_keys(Keys.ENTER)
    assert names() == ["c", "a", odd, "b", "bad\\n"]
    press("/", "b.pn", Keys.ENTER)
    assert (names(), seen("h2")) == (["b"], ["in/b.png → out/b.png"])
    browser.set_window_size(380, 800)
    assert browser.execute_script("const e = document.body; return e.scrollWidth <= e.clientWidth")
    assert browser.get_log("browser") == []
