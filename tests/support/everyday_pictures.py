"""Figures, pages and photographs for the tests of everyday pictures."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

LINES = (
    "Circumference --- 25.3 mm; i.e. 1.7 in.",
    "Skiing in fine spirits . . . . . . . . . . . . 41",
    "Wait... it is 3.14, not 3 - 1: finish it.",
)


def written(shape, lines, size, *, left=12, top=10, smooth=True):
    page = Image.new("L", shape[::-1], 255)
    draw = ImageDraw.Draw(page)
    draw.fontmode = "L" if smooth else "1"
    for number, line in enumerate(lines):
        draw.text((left, top + 2 * size * number), line, 0, ImageFont.load_default(size))
    return np.array(page)


def figure(*panels):
    """The panels side by side, each close under a caption; and the place of each."""
    height, width = panels[0].shape[:2]
    picture, places = np.full((height + 50, len(panels) * (width + 20) + 20), 255, np.uint8), []
    if panels[0].ndim == 3:
        picture = np.dstack([picture] * 3)
    for number, panel in enumerate(panels):
        left = 20 + number * (width + 20)
        caption = written((18, width), ["Fig. 1: noisy lines"], 12, top=2, smooth=False)
        picture[12:30, left : left + width].T[:] = caption.T
        places.append(np.s_[30 : 30 + height, left : left + width])
        picture[places[-1]] = panel
    return picture, places


def speckled(page, count, side=2, clearance=9, seed=0):
    """With dark squares on its blank paper; and their mask."""
    rng = np.random.default_rng(seed)
    specks = np.zeros(page.shape, np.bool_)
    specks[rng.integers(page.shape[0], size=count), rng.integers(page.shape[1], size=count)] = True
    specks &= ndimage.minimum_filter(page, 2 * clearance + 1) == page.max()
    specks = ndimage.maximum_filter(specks, side)
    return np.where(specks, page.min(), page), specks


def page_with_halftone(grain=60):
    """One bit a pixel. The scanner's grain has made the halftone's dots irregular."""
    page = written((500, 480), LINES * 2, 22) > 128
    tones = data.camera()[:200, :440]
    page[280:480, 20:460] = tones + np.random.default_rng(0).normal(0, grain, tones.shape) > 128
    return page


def with_crosses(picture, count=4, side=0.7, seed=0):
    """Darkened, with nearly white plus signs in calm places; the original; and their centres."""
    clean = picture // 3
    grey = clean.reshape(*clean.shape[:2], -1).mean(axis=2)
    calm = ndimage.maximum_filter(grey, 9) - ndimage.minimum_filter(grey, 9) < 15
    places = np.argwhere(np.pad(calm[8:-8, 8:-8], 8))
    centres = np.random.default_rng(seed).choice(places, count, replace=False)
    noisy = clean.astype(float)
    for row, column in centres:
        for down, right in ((0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)):
            at = row + down, column + right
            noisy[at] += (side if down or right else 1) * (245 - noisy[at])
    return noisy.round().astype(np.uint8), clean, centres
