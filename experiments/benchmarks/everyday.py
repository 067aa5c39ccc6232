"""Everyday pictures: scanned pages, figures with one noisy panel, hot pixels, and `auto`'s advice.

The part `pages` needs Tesseract, which Debian has as tesseract-ocr.
"""

import os
import subprocess
import tempfile
from pathlib import Path

import cv2
import degraded
import numpy as np
from common import print_table, run_parts, shared_folder
from PIL import Image
from scipy import ndimage

from restore import add_noise, denoise
from restore.files import read_picture
from restore.metrics import psnr

# Tesseract's confidence from which a word counts as read, and the enlargement that it needs.
CONFIDENT, ENLARGED = 80, 3


def files(*patterns: str) -> dict[str, np.ndarray]:
    paths = (path for each in patterns for path in sorted((shared_folder() / "images").glob(each)))
    return {path.name: read_picture(path).pixels for path in paths if ".clean." not in path.name}


def photographs() -> list[np.ndarray]:
    found = files("training/**/*.png", "training/**/*.webp", "colour/*.png").values()
    return [each for each in found if each.dtype == np.uint8 and each.shape[2:] == (3,)]


def page_scores(page: np.ndarray, cleaned: np.ndarray) -> tuple[float, float]:
    """The fraction of the specks that went, and of the writing's pixels that changed.

    A speck has at most 6 pixels and lies over 12 from any mark of over 20. Writing is those marks,
    and dark ones of 4 or more pixels within 5 of them.
    """
    labels, count = ndimage.label(page < 200, np.ones((3, 3)))
    areas = np.bincount(labels.ravel())[1:]

    def least(values: np.ndarray) -> np.ndarray:
        return np.asarray(ndimage.minimum(values, labels, np.arange(1, count + 1)))

    away = least(ndimage.distance_transform_edt(~np.r_[False, areas > 20][labels]))
    is_written = (areas > 20) | ((away <= 5) & (areas >= 4) & (least(page) < 100))
    moved = cv2.absdiff(page, cleaned)[np.r_[False, is_written][labels]] > 30
    return np.mean(least(cleaned)[(areas <= 6) & (away > 12)] > 220), moved.mean()


def words_read(page: np.ndarray) -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "page.png"
        large = cv2.resize(page, None, fx=ENLARGED, fy=ENLARGED, interpolation=cv2.INTER_CUBIC)
        Image.fromarray(large).save(path)
        command = ["tesseract", str(path), "-", "--psm", "6", "tsv"]
        # Its threads spin, and take minutes on a busy machine.
        alone = os.environ | {"OMP_THREAD_LIMIT": "1"}
        table = subprocess.check_output(command, stderr=subprocess.DEVNULL, text=True, env=alone)
    rows = [line.split("\t") for line in table.splitlines()[1:]]
    return sum(float(row[10]) >= CONFIDENT and any(map(str.isalnum, row[11])) for row in rows)


def pages() -> None:
    rows = []
    for name, grey in files("wild/page_*", "wild/drawing_specks.png").items():
        one_bit = np.where(grey < 160, 0, 255).astype(np.uint8)
        for label, page in ((name, grey), ("the same in one bit", one_bit)):
            cleaned = denoise(page, detector="page").image
            gone, changed = page_scores(page, cleaned)
            words = f"{words_read(page)} → {words_read(cleaned)}" if "page" in name else ""
            rows.append([label, f"{gone:.1%}", f"{changed:.2%}", words])
    print_table(["scan", "specks gone", "writing changed", "words read, before → after"], rows)


def parts() -> None:
    """Noise in a rectangle of a photograph, a drawing or a screen."""
    rng, rows, originals = np.random.default_rng(0), [], photographs()[::3]
    for kind, density in (("salt-and-pepper", 0.02), ("salt-and-pepper", 0.3), ("random", 0.1)):
        gains, untouched = [], 0
        for clean in originals:
            top, left = rng.integers(4, np.array(clean.shape[:2]) - 164)
            place, noisy = np.s_[top : top + 160, left : left + 160], clean.copy()
            noisy[place] = add_noise(clean[place], density, kind=kind)
            result = denoise(noisy)
            gains.append(psnr(clean[place], result.image[place]) - psnr(clean[place], noisy[place]))
            outside = result.mask.copy()
            outside[top - 3 : top + 163, left - 3 : left + 163] = False
            untouched += not outside.any()
        cleaned = np.count_nonzero(np.array(gains) > 5)
        rows.append([f"{kind}, {density:.0%}", len(originals), cleaned, untouched])
    print_table(["noise", "pictures", "over 5 dB better", "unchanged from 4 pixels outside"], rows)


def crosses() -> None:
    """Five white plus signs in calm places of each photograph, at half its brightness."""
    rng, rows, plus = np.random.default_rng(0), [], ndimage.generate_binary_structure(2, 1)
    originals = [each // 2 for each in photographs()[::3]]
    for quality in (None, 92):
        gone = total = 0
        for clean in originals:
            green = clean[..., 1]
            calm = ndimage.maximum_filter(green, 9) - ndimage.minimum_filter(green, 9) < 30
            centres = np.zeros(green.shape, np.bool_)
            centres[*(rng.choice(np.argwhere(calm[8:-8, 8:-8]), 5) + 8).T] = True
            noisy = clean.copy()
            noisy[ndimage.binary_dilation(centres, plus)] = rng.integers(170, 250)
            noisy[centres] = 250
            restored = denoise(degraded.saved(noisy, quality) if quality else noisy).image
            gone += np.count_nonzero(cv2.absdiff(restored, clean)[centres].max(axis=1) < 40)
            total += centres.sum()
        rows.append([f"JPEG {quality}" if quality else "lossless", total, f"{gone / total:.0%}"])
    print_table(["saved as", "plus signs", "gone"], rows)


def lone_extremes(picture: np.ndarray) -> int:
    """Samples that lie a fifth of the range from the median of their 5×5 square."""
    picture = picture * np.uint8(255) if picture.dtype == bool else picture
    return np.count_nonzero(cv2.absdiff(picture, cv2.medianBlur(picture, 5)) > 51)


def advice() -> None:
    """Where `auto` changes nothing, the flags that it names are followed."""
    rows = []
    for name, picture in files("wild/*", "noisy/*").items():
        result = denoise(picture)
        flags = "" if result.detected else result.noise.advice
        if flags:
            flag, value = flags.split()
            result = denoise(picture, **{flag.lstrip("-"): value})
        counts = (lone_extremes(each) for each in (picture, result.image))
        rows.append([name, flags and f"`{flags}`", f"{result.mask.mean():.2%}", *counts])
    print_table(["file", "advice followed", "changed", "outliers before", "after"], rows)


if __name__ == "__main__":
    run_parts(__doc__, pages, parts, crosses, advice)
