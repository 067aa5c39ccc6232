import base64
import io
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from review_data import previews, star_field
from small_pictures import CLEAN, save

from restore import add_noise
from restore._review import Entry, Review, Summary, Wish
from restore.detect import Candidates, NoiseReport, StackReport

webdriver = pytest.importorskip("selenium.webdriver")
Keys = webdriver.Keys

FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync
    --disable-background-networking --disable-component-update"""


class Page:
    def __init__(self, browser):
        self.browser, self.run = browser, browser.execute_script

    def open(self, path, width=1300, scheme="light"):
        size = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        self.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})
        self.browser.get(Path(path).absolute().as_uri())
        self.settle()

    def show(self, before, after, **options):
        entry = Entry("a.tif", None, None, Summary("", 0.1, []), previews(before, after, **options))
        with Review(1, {}) as review:
            review.add(entry)
            review.write("r.html")
        self.open("r.html")

    def settle(self):
        self.browser.execute_async_script("shown.then(() => requestAnimationFrame(arguments[0]))")

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def seen(self, selector, what="textContent"):
        elements = "[...document.querySelectorAll(arguments[0])].filter(e => e.offsetParent)"
        return self.run(f"return {elements}.map(e => e.{what})", selector)

    def press(self, *keys):
        webdriver.ActionChains(self.browser, duration=0).send_keys(*keys).perform()
        self.settle()

    def point_at(self, selector):
        actions = webdriver.ActionChains(self.browser, duration=0)
        actions.move_to_element(self.find(selector)).perform()

    def drawn(self, selector="#canvas"):
        address = self.run("return document.querySelector(arguments[0]).toDataURL()", selector)
        return np.asarray(Image.open(io.BytesIO(base64.b64decode(address.split(",")[1])))).astype(
            int
        )


@pytest.fixture(scope="module")
def browser():
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in FLAGS.split() + ["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@pytest.fixture
def page(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield Page(browser)
    assert browser.get_log("browser") == []


# The first is kept whole, and the second as an overview that the screen reduces again.
@pytest.mark.parametrize(("memory", "density"), [(1 << 30, 0), (1 << 22, 0), (1 << 22, 0.05)])
def test_a_removed_line_of_one_pixel_is_seen_before_and_not_after(page, memory, density):
    after = np.full((2000, 200), 60, np.uint8)
    before = add_noise(after, density)
    before[1001] = 250
    page.show(before, after, memory=memory)

    def brightness_of_rows():
        pixels = page.drawn()
        inside = pixels[:, (pixels[..., 3] == 255).all(axis=0), 0]
        return np.median(inside, axis=1)

    page.press("b")
    assert page.seen("#stage .label") == ["before"]
    rows = brightness_of_rows()
    assert rows.argmax() == pytest.approx(len(rows) / 2, abs=2)
    assert rows.max() > (85 if density else 240)
    page.press("b")
    assert page.seen("#stage .label") == ["after"]
    assert brightness_of_rows().max() < 65


def test_the_keys_step_through_the_spots_and_the_pointer_gives_their_values(page):
    before, after = star_field()
    found, left = StackReport(), np.array([77 * 300 + 250])
    candidates = Candidates((1, *before.shape), left, np.float32([0]), np.array([True]))
    found.add(NoiseReport("none", (0, 1), suspected="a spot"), "sensor", candidates)
    page.show(before, after, found=found)
    assert len(page.seen("#spots tbody tr")) == 62
    assert "150 pixels in 150×1" in page.seen("#spot")[0]
    page.press("b", "nnp")
    assert "Like a star" in page.seen("#spot")[0]
    page.press("++")
    page.point_at("#canvas")
    values = f"before {before[50, 200]}, after {after[50, 200]}"
    assert page.seen("#pointer") == [f"row 50, column 200: {values}"]

    crop = page.drawn("#crops [data-view=before]")
    marked = np.argwhere(crop[..., 0] > crop[..., 1] + 100) * 15 / len(crop)
    assert [marked.min(), marked.max()] == pytest.approx([7, 8], abs=0.2)

    def middle():
        pixels = page.drawn()
        return pixels[len(pixels) // 2, pixels.shape[1] // 2, :3].tolist()

    assert middle() == [255, 255, 255]
    page.press("ss")
    assert max(middle()) < 10
    page.press("d")
    assert middle()[2] > 2 * middle()[0] > 0
    page.press("l", "z")
    page.point_at("#canvas")
    assert page.seen("#pointer")[0].endswith(f"{after[77, 250]}, unchanged, suspected and left")


@pytest.mark.parametrize(
    ("dtype", "values"),
    [("f4", ("1000.0001", "1000")), ("u8", (str(2**62 + 1), str(2**62))), ("f8", ("NaN", "0.25"))],
)
def test_values_have_enough_digits_to_differ(page, dtype, values):
    before, after = np.full((2, 9, 9), np.dtype(dtype).type(values[1]))
    before[4, 4] = np.dtype(dtype).type(values[0])
    page.show(before, after)
    assert page.seen("#spots td")[2] == " → ".join(values)


def test_a_stack_has_a_strip_that_leads_to_its_frames(page):
    after = np.zeros((9, 20, 20), np.uint8)
    before = after.copy()
    before[1, 5, ::2], before[4, 5, ::4], before[8, 5, 5] = 9, 9, 9
    page.show(before, after, wish=Wish(2))
    assert page.seen("#frames", "value") == ["frame 2 of 9"]
    assert "Only 2, in blue" in page.seen("#strip-text")[0]
    page.find("#strip").click()
    page.settle()
    assert page.seen("#strip-text, #summary") == [
        "frame 5: 5 samples changed.",
        "5 pixels changed, in 5 spots",
    ]
    page.press("[")
    assert page.seen("#summary") == ["10 pixels changed, in 10 spots"]


def luminance(colour):
    parts = np.array(re.findall(r"\d+", colour)[:3], float) / 255
    return ((parts + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722]


@pytest.mark.skipif(os.name != "posix", reason="the names are not allowed elsewhere")
def test_the_list_of_a_folder(restore, page):
    odd = "<img src=x onerror=\"document.title='run'\"><!--&amp;{{1}}#%"
    accented = "cafe\u0301" + "_long" * 9
    for name, density in {"a": 0.2, "b": 0.6, accented: 0.1, odd: 0.4}.items():
        save(f"in/{name}.png", add_noise(CLEAN, density))
    save("in/tiny.png", CLEAN[:5, :5])
    Path("in/bad\n.png").write_text("hello")
    restore("in -o out --review r.html", code=1)
    page.open("r.html", scheme="dark")

    def names():
        return [Path(name).stem for name in page.seen("#files a")]

    assert names() == ["bad\\n", "b", odd, "a", accented, "tiny"]
    assert page.browser.title == "What restore changed"
    assert page.seen("h2") == ["in/b.png → out/b.png"]
    page.press("j", Keys.DOWN, "k")
    page.browser.refresh()
    page.settle()
    assert odd in page.seen("h2")[0]
    page.press(*[Keys.LEFT] * 10)
    assert page.seen("#stage .label") == ["after"]
    # WCAG's contrast for text, against Chromium's dark canvas.
    text = luminance(page.find("#files .error").value_of_css_property("color"))
    assert (text + 0.05) / (luminance("18 18 18") + 0.05) > 7

    page.find("[data-sort=fraction]").send_keys(Keys.ENTER)
    assert names() == ["tiny", accented, "a", odd, "b", "bad\\n"]
    page.find("#kind").send_keys(Keys.DOWN * 3)
    assert (names(), page.seen("#files .flag")) == (["tiny"], ["suspected noise"])
    page.find("#kind").send_keys(Keys.HOME)
    page.press("/", "CAF\u00c9_", Keys.ENTER)
    assert names() == [accented]
    assert accented in page.seen("h2")[0]

    page.open("r.html", width=320)
    assert page.run("const e = document.documentElement; return e.scrollWidth <= e.clientWidth")
    assert set(page.seen("#files a .suffix", "getClientRects().length")) == {1}
