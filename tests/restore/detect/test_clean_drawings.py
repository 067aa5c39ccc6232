"""Clean drawings whose fine detail stands as alone as impulses do."""

import numpy as np
import pytest
from everyday_pictures import LINES, written
from PIL import Image, ImageDraw, ImageFilter
from scipy import ndimage
from skimage import data

from restore import denoise
from restore.noise._jpeg import through_jpeg


def hatched(sharpening):
    """Short strokes of a fine pen crowd the lower half of white paper."""
    rng, sheet = np.random.default_rng(1), Image.new("L", (1200, 1200), 255)
    for start in rng.uniform((40, 600), (1160, 1160), (3000, 2)):
        ImageDraw.Draw(sheet).line([*start, *(start + rng.normal(0, 20, 2))], 0, 3)
    sheet = sheet.resize((300, 300), Image.Resampling.LANCZOS)
    return np.asarray(sheet.filter(ImageFilter.UnsharpMask(1, sharpening, 0)))


def text_on_yellow(quality):
    """JPEG's ripples clip the paper's red and green."""
    paper = np.vstack([written((15, 290), [LINES[row % 3]], 11, top=0) for row in range(8)]) / 255
    page = (60 + paper[..., None] * (193, 193, 130)).astype(np.uint8)
    return through_jpeg(np.hstack([page, data.coffee()[100:220, :280]]), quality)


def stippled(seed):
    """One bit a pixel: patches of shading, and a few stray dots all over."""
    rng = np.random.default_rng(seed)
    shade = ndimage.gaussian_filter(rng.normal(size=(400, 500)), 15)
    tones = np.uint8(255 * np.clip(2 - shade / shade.std(), 0, 1))
    return np.asarray(Image.fromarray(tones).convert("1")) ^ (rng.random(shade.shape) < 0.003)


def staves(gap):
    """Music, shrunk until only a few white rows are left between its lines."""
    rng, sheet = np.random.default_rng(0), np.full((200, 300), 255, np.uint8)
    for top in (20, 57, 130):
        sheet[top : top + 9] = ndimage.gaussian_filter1d(rng.normal(100, 10, 300), 1)
        sheet[top + 4 : top + 4 + gap] = 255
    return sheet


@pytest.mark.parametrize(
    ("draw", "variant"),
    [
        (hatched, 0), (hatched, 60), (hatched, 150), (text_on_yellow, 75), (text_on_yellow, 90),
        (stippled, 0), (stippled, 1), (staves, 1), (staves, 2),
    ],
)  # fmt: skip
def test_it_comes_back_untouched(draw, variant):
    assert not denoise(draw(variant)).mask.any()
