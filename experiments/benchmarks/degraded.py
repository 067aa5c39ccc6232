"""`auto` on impulses that were compressed or resized, on hot pixels' blobs, and on clean pictures.

The network was trained on none of the pictures that are scored here.
"""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import chdir
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np
from common import peak_growth, pictures, print_table, race, run_parts, shared_folder
from PIL import Image
from scipy.ndimage import median_filter
from skimage import data

from restore import add_noise, denoise
from restore.metrics import psnr

Step = Callable[[np.ndarray], np.ndarray]


def saved(picture: np.ndarray, quality: int, kind: str = "JPEG") -> np.ndarray:
    file, image = io.BytesIO(), Image.fromarray(picture)
    image.save(file, kind, quality=quality)
    return np.asarray(Image.open(file).convert(image.mode))


def resized(factor: float, method: int) -> Step:
    return lambda picture: cv2.resize(picture, None, fx=factor, fy=factor, interpolation=method)


def as_is(picture: np.ndarray) -> np.ndarray:
    return picture


# Each history: what happens to the original too, then the compression, then the crop.
HISTORIES: dict[str, tuple[Step, Step, int]] = {
    "JPEG 95": (as_is, partial(saved, quality=95), 0),
    "JPEG 75": (as_is, partial(saved, quality=75), 0),
    "JPEG 50": (as_is, partial(saved, quality=50), 0),
    "WebP 80": (as_is, partial(saved, quality=80, kind="WEBP"), 0),
    "JPEG 85, cropped": (as_is, partial(saved, quality=85), 3),
    "×2 nearest": (resized(2, cv2.INTER_NEAREST), as_is, 0),
    "×1.25 linear": (resized(1.25, cv2.INTER_LINEAR), as_is, 0),
    "×0.8 area": (resized(0.8, cv2.INTER_AREA), as_is, 0),
    "×1.5 cubic, JPEG 85": (resized(1.5, cv2.INTER_CUBIC), partial(saved, quality=85), 0),
}
DENSITIES = (0.01, 0.05, 0.2)


def cases(history: str, density: float, originals: list[np.ndarray]) -> Iterator[list[np.ndarray]]:
    """Each damaged picture, and what it should become."""
    resize, compress, crop = HISTORIES[history]
    for seed, clean in enumerate(originals):
        both = compress(resize(add_noise(clean, density, seed=seed))), resize(clean)
        yield [np.ascontiguousarray(each[crop:, 2 * crop :]) for each in both]


def gain(noisy: np.ndarray, clean: np.ndarray) -> float:
    median = max(psnr(clean, cv2.medianBlur(noisy, side)) for side in (3, 5, 7))
    return psnr(clean, denoise(noisy).image) - median


def compressed() -> None:
    originals = [*pictures("gray").values(), *pictures("colour").values()]
    gains = np.array(
        [
            [[gain(*case) for case in cases(history, density, originals)] for density in DENSITIES]
            for history in HISTORIES
        ]
    )
    print_table(
        ["after the noise", *(f"{density:.0%}" for density in DENSITIES), "least"],
        (
            [history, *(f"{mean:+.1f}" for mean in table.mean(axis=1)), f"{table.min():+.1f}"]
            for history, table in zip(HISTORIES, gains, strict=True)
        ),
    )
    row = gains.size, np.sum(gains < 0), f"{gains.mean():+.1f}"
    print_table(["cases", "lost", "mean gain"], [row])


def long_exposure(
    scene: np.ndarray, count: int, quality: int | None, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """A dim scene through a 12-bit Bayer sensor, with `count` hot pixels and without."""
    rng = np.random.default_rng(seed)
    rows, columns = np.indices(scene.shape[:2], sparse=True)
    seen = np.take_along_axis(scene, (rows % 2 + columns % 2)[..., None], axis=2)[..., 0]
    raw = rng.poisson(20 + 1600 * (seen / 255) ** 2.2) + rng.normal(0, 2, seen.shape)
    hot = raw.copy()
    hot.flat[rng.choice(raw.size, count)] += rng.uniform(1000, 3500, count)

    def developed(mosaic: np.ndarray) -> np.ndarray:
        light = cv2.cvtColor(mosaic.clip(0, 4095).astype(np.uint16), cv2.COLOR_BayerBG2RGB)
        picture = np.rint(255 * (light / 4095) ** (1 / 2.2)).astype(np.uint8)
        return saved(picture, quality) if quality else picture

    return developed(hot), developed(raw)


def blobs() -> None:
    scenes = [data.chelsea(), data.coffee(), *pictures("colour").values()]
    frame = cv2.resize(scenes[2], (4000, 3000), interpolation=cv2.INTER_CUBIC)
    rows = []
    for name, chosen, count, quality in (
        ("60 blobs", scenes, 60, None),
        ("60 blobs, JPEG 95", scenes, 60, 95),
        ("48 blobs in 12 megapixels, JPEG 95", [frame], 48, 95),
    ):
        scores, changed = [], []
        for seed, scene in enumerate(chosen):
            noisy, clean = long_exposure(scene, count, quality, seed)
            median = median_filter(noisy, (5, 5, 1))
            outliers = np.where(noisy.astype(np.int16) - median > 20, median, noisy)
            ours, told = denoise(noisy).image, denoise(noisy, mask=noisy != clean).image
            scores.append([psnr(clean, each) for each in (noisy, outliers, ours, told)])
            changed.append(np.mean((ours != noisy)[noisy == clean]))
        rows.append([name, *(f"{s:.1f}" for s in np.mean(scores, axis=0)), f"{max(changed):.3%}"])
    header = ["untouched", "thresholded median", "`auto`", "exact mask", "good samples changed"]
    print_table(["case", *header], rows)


def clean_pictures() -> dict[str, dict[str, np.ndarray]]:
    from restore.files import read_picture
    from restore.files._samples import sample_names

    sys.path.insert(0, str(Path(__file__).parents[1] / "training" / "network"))
    from pictures import split

    images = shared_folder() / "images"
    sources = {
        "misleading files": sorted((images / "clean").iterdir()),
        "built-in samples": [f"sample:{name}" for name in sample_names()],
        "standard pictures": sorted([*images.glob("gray/*.png"), *images.glob("colour/*.png")]),
        "held back from training": split(images / "training")[1],
    }
    return {
        group: {Path(name).name: read_picture(name).pixels for name in names}
        for group, names in sources.items()
    }


def clean() -> None:
    rows = []
    for group, found in clean_pictures().items():
        for name, picture in list(found.items()):
            if picture.dtype == np.uint8 and picture.shape[2:] in ((), (3,)):
                found |= {f"{name} as JPEG {q}": saved(picture, q) for q in (95, 75, 50)}
        shares = {name: np.mean(denoise(each).image != each) for name, each in found.items()}
        changed = [f"{name} ({share:.3%})" for name, share in shares.items() if share]
        rows.append([group, len(found), ", ".join(changed) or "none"])
    print_table(["clean pictures", "with their JPEGs", "changed"], rows)


def large() -> None:
    """A noisy colour JPEG of 12 megapixels, beside the median that it beats."""
    scene = np.tile(pictures("colour")["kodim23"], (6, 6, 1))[:3000, :4000]
    noisy = saved(add_noise(scene, 0.05), 85)
    times = race(
        {"ours": partial(denoise, noisy), "median": partial(median_filter, noisy, (3, 3, 1))}, 1
    )
    prepare = "from numpy import load; from restore import denoise; x = load('noisy.npy')"
    prepare += "; denoise(x[:200, :200])"
    with TemporaryDirectory() as folder, chdir(folder):
        np.save("noisy.npy", noisy)
        peak = peak_growth(prepare, "denoise(x)")
    row = f"{times['ours']:.1f}", f"{times['ours'] / times['median']:.1f}×", peak >> 20
    print_table(["12 megapixels, s", "over SciPy's 3×3 median's time", "peak, MiB"], [row])


if __name__ == "__main__":
    run_parts(__doc__, compressed, blobs, clean, large)
