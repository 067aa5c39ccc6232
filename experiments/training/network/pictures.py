"""Clean pictures to train on: the user's photographs, drawn ones, and what makes them hard."""

import string
from pathlib import Path

import cv2
import matplotlib
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

HELD_BACK = 12
"""One file in this many, in the order of their paths, is never trained on."""

SIDE = 256
"""The least side of a picture; more than any patch needs."""

_FONTS = ("DejaVuSans", "DejaVuSerif", "DejaVuSansMono", "DejaVuSans-Bold", "STIXGeneral", "cmr10")


def split(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files to train on, and those held back."""
    known = Image.registered_extensions()
    paths = sorted(path for path in folder.rglob("*") if path.suffix.lower() in known)
    held = paths[HELD_BACK - 1 :: HELD_BACK]
    return [path for path in paths if path not in held], held


def load(paths: list[Path]) -> list[np.ndarray]:
    """Each picture, and the same at half its size, where detail is finer."""
    whole = [np.asarray(Image.open(path).convert("RGB")) for path in paths]
    halves = [
        cv2.resize(each, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA) for each in whole
    ]
    return [each for each in whole + whole + halves if min(each.shape[:2]) >= SIDE]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def to_bytes(picture: np.ndarray) -> np.ndarray:
    return np.rint(picture).clip(0, 255).astype(np.uint8)


def drawing(rng: Generator) -> np.ndarray:
    """A page of text and line art, with smooth or hard edges."""

    def colour(usual: int) -> tuple[int, ...]:
        return (usual,) * 3 if rng.random() < 0.6 else tuple(rng.integers(0, 256, 3).tolist())

    paper = 255 if rng.random() < 0.75 else 0
    page = Image.new("RGB", (SIDE, SIDE), colour(paper))
    pen = ImageDraw.Draw(page)
    pen.fontmode = "L" if rng.random() < 0.75 else "1"
    for _ in range(rng.choice([0, 4, 20])):
        box = np.sort(rng.integers(-20, SIDE + 20, (2, 2)), axis=0).ravel().tolist()
        ink, width = colour(255 - paper), int(rng.choice([1, 1, 2, 3]))
        shape = rng.integers(4)
        if shape == 0:
            pen.line(rng.integers(0, SIDE, 6).tolist(), ink, width)
        elif shape == 1:
            step = int(rng.integers(2, 7))
            pen.point([(x, box[1]) for x in range(box[0], box[2], step)], ink)
        else:
            fill = colour(paper) if rng.random() < 0.4 else None
            (pen.ellipse if shape == 2 else pen.rectangle)(box, fill, ink, width)
    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
    size = round(log_uniform(rng, 8, 36))
    font = ImageFont.truetype(fonts / f"{rng.choice(_FONTS)}.ttf", size)
    letters = list(
        string.ascii_lowercase * 3 + string.ascii_uppercase + "0123456789" + " .,:i " * 5
    )
    ink = colour(255 - paper)
    for top in range(0, SIDE, round(size * rng.choice([1.2, 1.5, 4]))):
        pen.text((int(rng.integers(-9, 40)), top), "".join(rng.choice(letters, 70)), ink, font)
    return np.asarray(page)


def varied(patch: np.ndarray, rng: Generator, hard: float) -> np.ndarray:
    """The patch in other colours and tones. `hard` scales the chance of each likeness of noise."""
    work = np.rot90(patch, rng.integers(4))[:: rng.choice([1, -1])].astype(np.float32)
    work = np.ascontiguousarray(work[..., rng.permutation(3)] if rng.random() < 0.4 else work)
    if rng.random() < 0.25:
        work = (work - 128) * rng.uniform(0.6, 1.8) + rng.uniform(90, 166)
    if rng.random() < 0.05 * hard:
        work = _with_texture(work, rng)
    if rng.random() < 0.05 * hard:
        work = _with_lights(work, rng)
    if rng.random() < 0.3:
        work = _with_grain(work, rng, log_uniform(rng, 1, 5))
    elif rng.random() < 0.05 * hard:
        work = _with_grain(work, rng, log_uniform(rng, 5, 25))
    if rng.random() < 0.1 * hard:
        work = sharpened(work, rng, 2.5)
    picture = to_bytes(work)
    if rng.random() < 0.01 * (hard - 1):
        return _classified(picture, rng)
    return _dithered(picture, rng) if rng.random() < 0.03 * (hard - 0.9) else picture


def sharpened(work: np.ndarray, rng: Generator, most: float) -> np.ndarray:
    blurred = cv2.GaussianBlur(work, (0, 0), rng.uniform(0.6, 1.5))
    return work + rng.uniform(0.3, most) * (work - blurred)


def _with_grain(work: np.ndarray, rng: Generator, sigma: float) -> np.ndarray:
    grain = rng.standard_normal((*work.shape[:2], rng.choice([1, 3])), np.float32)
    if rng.random() < 0.4:
        grain = np.atleast_3d(cv2.GaussianBlur(grain, (0, 0), rng.uniform(0.4, 0.9)))
    return work + grain * (sigma / grain.std())


def _with_texture(work: np.ndarray, rng: Generator) -> np.ndarray:
    """Sand, gravel or leaves in the sun: grains of all sizes, in light and shadow."""
    field = rng.standard_normal(work.shape[:2], np.float32)
    field = cv2.GaussianBlur(field, (0, 0), rng.uniform(0.45, 1.1))
    field /= field.std()
    work = work * np.exp(field * rng.uniform(0.05, 0.4))[..., None]
    if rng.random() < 0.6:
        # The brightest grains catch the sun.
        work += (field - rng.uniform(1.6, 2.6)).clip(0)[..., None] * rng.uniform(40, 160)
    return work


def _with_lights(work: np.ndarray, rng: Generator) -> np.ndarray:
    """Stars or glints: pale, mostly faint, and as wide as a lens makes them."""
    if rng.random() < 0.6:
        work = work * rng.uniform(0, 0.25)
    fine = np.zeros((2 * len(work), 2 * len(work), 3), np.float32)
    count = 1 + round(work[..., 0].size * log_uniform(rng, 5e-4, 2e-2))
    warmth = rng.normal(0, 0.2, (count, 1)) * [1, 0, -1] + rng.normal(0, 0.04, (count, 3))
    light = 15 * (1 + rng.pareto(0.9, (count, 1))).clip(0, 60) * np.exp(warmth)
    fine[tuple(rng.integers(len(fine), size=(2, count)))] = light
    width = rng.uniform(0.9, 2.4)
    fine = cv2.GaussianBlur(fine, (0, 0), width) * (2 * np.pi * width**2)
    return work + cv2.resize(fine, work.shape[:2], interpolation=cv2.INTER_AREA)


def _classified(picture: np.ndarray, rng: Generator) -> np.ndarray:
    """A map: each range of brightness is a class, with a colour of its own."""
    classes = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY) // int(rng.integers(20, 80))
    return rng.integers(0, 256, (classes.max() + 1, 3), np.uint8)[classes]


def _dithered(picture: np.ndarray, rng: Generator) -> np.ndarray:
    if rng.random() < 0.6:
        image = Image.fromarray(picture)
        palette = image.quantize(int(rng.choice([4, 16, 64])))
        choices = (image.convert("1"), image.convert("P"), image.quantize(palette=palette))
        return np.asarray(choices[rng.integers(3)].convert("RGB"))
    order = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]) / 16
    rows, columns = np.indices(picture.shape[:2]) % 4
    step = 255 / rng.integers(1, 6)
    return to_bytes(np.floor(picture / step + order[rows, columns, None]) * step)
