"""Pictures that each need one of the detectors' special cases."""

import io

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

from restore import add_noise, denoise
from restore.files import read_picture

GREY = data.camera()[::2, ::2]
COLOUR = data.chelsea()[20:220, 100:356]


def as_bytes(values):
    return np.rint(values).clip(0, 255).astype(np.uint8)


def decibels(clean, image):
    return 10 * np.log10(float(clean.max()) ** 2 / np.mean((image - clean.astype(float)) ** 2))


def grain(sigma):
    return np.random.default_rng(0).normal(0, sigma, GREY.shape)


def saved(picture, quality):
    file = io.BytesIO()
    Image.fromarray(picture).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file))


def dithered(picture, tones=2):
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.linspace(0, 255, tones).astype(int).repeat(3).tolist())
    colour = Image.fromarray(as_bytes(picture)).convert("RGB")
    return np.asarray(colour.quantize(palette=palette).convert("L"))


def text(size, mode="L", ink="black"):
    page = Image.new(mode, (256, 256), "white")
    words = "Jived fox, i.e. 0.123; grabs: quick waltz... in it. " * 3
    for line, top in enumerate(range(2, 256, int(size * 1.3))):
        ImageDraw.Draw(page).text((3, top), words[line * 3 :], ink, ImageFont.load_default(size))
    return np.asarray(page.convert("L") if mode == "1" else page)


def ruled(paper, rows, columns):
    picture = np.full(GREY.shape, paper, np.uint8)
    picture[::rows, ::columns] = 0
    return picture


def stars(sigma, count, peak):
    random, sky = np.random.default_rng(count), np.zeros(GREY.shape)
    sky[*random.integers(0, 256, (2, count))] = peak * (random.pareto(1.2, count) + 0.25)
    return as_bytes(60 + ndimage.gaussian_filter(sky, sigma) + grain(6))


def blots(sigma, above):
    field = ndimage.gaussian_filter(grain(1), sigma)
    return as_bytes(255 * (field < above * field.std()))


def small(side):
    return np.asarray(Image.fromarray(data.astronaut()).resize((side, side), Image.NEAREST))


PICTURES = {
    "bright and grainy": lambda: as_bytes(0.3 * GREY + 190 + grain(25)),
    "dithered": lambda: dithered(GREY),
    "dark dithering": lambda: dithered(0.2 * GREY),
    "light dithering": lambda: dithered(215 + 0.15 * GREY),
    "three tones": lambda: dithered(0.1 * GREY, 3),
    "eight tones": lambda: dithered(GREY, 8),
    "red text": lambda: text(13, "RGB", (200, 0, 0)),
    "bold text": lambda: text(30, "1"),
    "scrap of text": lambda: text(14, "1")[20:80, :90],
    "grid of dots": lambda: ruled(200, 12, 12),
    "compressed dots": lambda: saved(ruled(255, 12, 12), 92),
    "hatching": lambda: ruled(255, 3, 1),
    "hatched photograph": lambda: ruled(as_bytes(0.6 * GREY + 70), 5, 1),
    "stars": lambda: stars(0.42, 200, 1500),
    "stipple": lambda: blots(0.7, 2.2),
    "thresholded grass": lambda: as_bytes(255 * (data.grass()[:256, :256] > 110)),
    "16 pixels": lambda: GREY[60:76, 100:116],
    "24 pixels": lambda: GREY[60:84, 100:124],
    "40 pixels": lambda: GREY[60:100, 100:140],
    "16 pixels in colour": lambda: small(16),
    "24 pixels in colour": lambda: cv2.resize(
        data.astronaut()[::2, ::2], (24, 24), interpolation=cv2.INTER_NEAREST
    ),
    "black border": lambda: np.pad(GREY, 60),
    "dark": lambda: as_bytes(0.1 * data.coins()),
    "colour": lambda: COLOUR,
    "portrait": lambda: data.astronaut()[:200, :200],
}
VIDEO = {"levels": (16, 235)}
WHOLE_JPEG = {"jpeg_quality": 98, "whole_pixels": True}


@pytest.mark.parametrize(
    "name",
    [
        "dithered",
        "dark dithering",
        "three tones",
        "compressed dots",
        "hatching",
        "stars",
        "stipple",
    ],
)
def test_a_clean_one_is_left_alone(name):
    assert not denoise(PICTURES[name]()).mask.any()


def test_a_dark_dithered_photograph_is_left_alone(shared):
    photograph = read_picture(shared / "images/training/cid22/1147124.webp").pixels
    assert not denoise(dithered(0.3 * photograph[:600:3, :600:3, 1], 5)).mask.any()


# Each floor lies about half way down to what the picture gets without the special case.
NOISY = {
    "a level that fills its neighbours": ("hatched photograph", 0.2, {"salt": 0}, 30),
    "an unmeasurable level's rate": ("hatched photograph", 0.02, {}, 29),
    "a hidden level that is no noise": ("hatched photograph", 0.2, {"salt": 1}, 19.3),
    "tones that are seldom far apart": ("bright and grainy", 0.01, {"salt": 0}, 38),
    "a shoulder too low to be degrading": ("grid of dots", 0.2, VIDEO, 20),
    "blurred strokes": ("red text", 0.02, {}, 27),
    "regular dots": ("grid of dots", 0.002, {}, 26),
    "peaks of the grain": ("eight tones", 0.02, {}, 28),
    "a few specks at black or white": ("24 pixels", 0.012, {}, 25),
    "a common value that is no level": ("stars", 0.01, VIDEO, 36),
    "a few hits at the other level": ("stars", 0.2, {"salt": 0}, 28.5),
    "a background that looks like noise": ("scrap of text", 0.02, {}, 21.8),
    "rates that add up to all": ("light dithering", 0.2, {"salt": 0.8}, 4),
    "a palette that spans the range": ("light dithering", 0.2, VIDEO, 9),
    "a palette of colours": ("16 pixels in colour", 0.06, {"seed": 1}, 16),
    "few values that are no palette": ("dark", 0.005, {"jpeg_quality": 98}, 20),
    "too few specks to be clustered": ("thresholded grass", 0.002, {}, 22),
    "a few pairs by chance": ("bold text", 0.005, {"seed": 3}, 31.68),
    "dots that are larger than specks": ("stipple", 0.02, {}, 18.67),
    "a few contexts by chance": ("16 pixels", 0.3, {}, 29.6),
    "more contexts by chance": ("24 pixels in colour", 0.06, {"seed": 58}, 18.15),
    "hits without peaks": ("16 pixels", 0.87, {"seed": 55}, 5.5),
    "squares bare by chance": ("black border", 0.94, {}, 19),
    "a single window's vote": ("40 pixels", 0.01, VIDEO, 34),
    "colour that JPEG has thinned": ("colour", 0.2, WHOLE_JPEG, 30),
    "too few impulses to spare a channel": ("portrait", 0.003, WHOLE_JPEG, 38),
}


@pytest.mark.parametrize("case", NOISY)
def test_a_noisy_one_keeps_its_quality(case):
    name, density, options, floor = NOISY[case]
    clean = PICTURES[name]()
    assert decibels(clean, denoise(add_noise(clean, density, **options)).image) > floor


def test_a_few_random_values_are_found_among_thin_salt_and_pepper():
    noisy = add_noise(add_noise(COLOUR, 0.001, kind="random", seed=1), 0.003)
    assert denoise(noisy).noise.kind == "mixed"


def test_one_far_outlier_does_not_set_the_scale():
    noisy = add_noise(GREY, 0.1).astype(np.float32)
    noisy[9, 9] = 1e5
    assert decibels(GREY, denoise(noisy).image) > 35.4


def test_random_values_in_one_channel_spare_the_others():
    assert denoise(add_noise(COLOUR, 0.1, kind="random", channels=[1])).noise.channels == (1,)


def test_random_leaves_a_clean_jpeg_alone():
    assert not denoise(saved(COLOUR, 90), detector="random").mask.any()


def test_random_spares_the_clean_bands_beside_one_that_is_surely_hit():
    others = as_bytes(GREY + grain(20)), text(9), data.grass()[:256, :256], stars(0.5, 300, 300)
    clean = np.dstack([GREY, *others])
    noisy = add_noise(clean, 0.05, kind="random", channels=[0])
    assert decibels(clean, denoise(noisy, detector="random", channel_axis=-1).image) > 39.2
