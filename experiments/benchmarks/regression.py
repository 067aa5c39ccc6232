"""What `auto` makes of some 1400 frames, to compare before and after a change to phase one.

    python experiments/benchmarks/regression.py before.json
    python experiments/benchmarks/regression.py after.json --against before.json

For each frame it records the kind of noise, the mask's digest and size, and the PSNR.
"""

import argparse
import hashlib
import json
import sys
import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import clipped
import degraded
import detection
import numpy as np
import sensor_cases
from common import pictures, shared_folder
from skimage import data

from restore import add_noise, denoise
from restore.files import read_picture
from restore.files._samples import sample_names

# A name, the frame, its original if that is known, and the keywords of `denoise`.
Case = tuple[str, np.ndarray, np.ndarray | None, dict]

# A smaller loss, in dB, is rounding.
TOLERANCE = 0.05
SIDE = 384
UNUSUAL = {
    "salt": {"salt": 1},
    "pepper": {"salt": 0},
    "unequal": {"salt": 0.8},
    "video levels": {"levels": (16, 235)},
    "whole pixels": {"whole_pixels": True},
    "random": {"kind": "random"},
    "hot and dead": {"kind": "hot-and-dead"},
    "zingers": {"kind": "zingers"},
}


def cropped(picture: np.ndarray) -> np.ndarray:
    top, left = (max(side - SIDE, 0) // 2 for side in picture.shape[:2])
    return np.ascontiguousarray(picture[top : top + SIDE, left : left + SIDE])


def files(*folders: str) -> dict[str, np.ndarray]:
    paths = (path for name in folders for path in (shared_folder() / "images" / name).rglob("*.*"))
    suffixes = (".png", ".tif", ".jpg", ".bmp", ".pbm", ".webp", ".fits")
    return {p.name: read_picture(p).pixels for p in sorted(paths) if p.suffix in suffixes}


def samples() -> dict[str, np.ndarray]:
    return {name: read_picture(f"sample:{name}").pixels for name in sample_names()}


def standard() -> Iterator[Case]:
    originals = pictures("gray") | detection.with_true_black_and_white()
    for (name, clean), density in product(
        (originals | pictures("colour")).items(), (0.001, 0.01, 0.03, 0.05, 0.1, 0.3, 0.5, 0.7, 0.9)
    ):
        yield f"{name} {density}", add_noise(clean, density), clean, {}


def varied() -> Iterator[Case]:
    """Other pictures and other noise than the docs' figures have, each in some combinations."""
    originals = samples() | dict(list(files("training").items())[::5])
    originals["one bit"] = detection.rendered_text() > 128
    for number, (name, picture) in enumerate(originals.items()):
        clean = cropped(picture)
        for density in (0.002, 0.02, 0.2, 0.6, 0.85)[number % 2 :: 2]:
            yield f"{name} {density}", add_noise(clean, density, seed=number), clean, {}
        kind, options = list(UNUSUAL.items())[number % len(UNUSUAL)]
        for density in (0.005, 0.3) if clean.dtype == np.uint8 else ():
            yield f"{name} {kind} {density}", add_noise(clean, density, **options), clean, {}
    grey = cropped(data.camera())
    for density in (0.01, 0.1):
        mixed = add_noise(add_noise(grey, density, kind="random", seed=1), density)
        yield f"mixed {density}", mixed, grey, {}


def types() -> Iterator[Case]:
    conversions = {
        "uint8": lambda x: x,
        "uint16": lambda x: x.astype(np.uint16),
        "uint16 × 257": lambda x: x * np.uint16(257),
        "float": lambda x: x / 255,
    }
    for name, density, salt in product(("camera", "moon", "coins"), (1e-4, 2e-3, 0.3), (0.5, 1)):
        clean = cropped(getattr(data, name)())
        noisy = add_noise(clean, density, salt=salt)
        for dtype, convert in conversions.items():
            yield f"{name} {density} {salt} {dtype}", convert(noisy), convert(clean), {}


def highlights() -> Iterator[Case]:
    for name, (gain, offset), density in product(
        ("camera", "coins", "page", "chelsea"), clipped.EXPOSURES, clipped.DENSITIES
    ):
        clean = np.clip(getattr(data, name)() * gain + offset, 0, 255).astype(np.uint8)
        yield f"{name} {offset} {density}", add_noise(clean, density), clean, {}


def compressed() -> Iterator[Case]:
    originals = [
        cropped(each) for each in (pictures("gray")["boat"], pictures("colour")["kodim23"])
    ]
    for history, density in product(degraded.HISTORIES, degraded.DENSITIES):
        for number, (noisy, clean) in enumerate(degraded.cases(history, density, originals)):
            yield f"{history} {density} {number}", noisy, clean, {}
    for quality in (None, 95):
        yield f"blobs {quality}", *degraded.long_exposure(data.chelsea(), 60, quality, 0), {}


def sensors() -> Iterator[Case]:
    for (name, draw), seed in product(sensor_cases.CASES.items(), range(3)):
        case = draw(seed)
        yield f"{name} {seed}", case.observed, case.truth, {"detector": case.detector}
        yield f"{name} {seed}, clean", case.truth, case.truth, {}
    for path in sorted((shared_folder() / "images" / "real").glob("*.npz")):
        frames = np.load(path)["frames"]
        yield path.stem, frames if frames.ndim == 2 else frames[0], None, {}


def as_found() -> Iterator[Case]:
    found = files("noisy", "sensor", "wild")
    for name, picture in found.items():
        yield name, picture, found.get(name.replace(".", ".clean.")), {}


def clean() -> Iterator[Case]:
    rng = np.random.default_rng(0)
    photographs = samples() | pictures("gray") | pictures("colour")
    for name, picture in (photographs | files("clean", "theses", "training")).items():
        yield name, picture, picture, {}
    for name, picture in photographs.items():
        grey = picture.mean(axis=-1) if picture.ndim == 3 else picture
        deep = sensor_cases.exposed(rng, 200 + 40.0 * grey)
        yield f"{name} in 16 bits", deep, deep, {}
    for name, picture in (photographs | files("clean")).items():
        is_plain = picture.dtype == np.uint8 and picture.shape[2:] in ((), (3,))
        for quality in (95, 75, 50) if is_plain else ():
            saved = degraded.saved(picture, quality)
            yield f"{name} as JPEG {quality}", saved, saved, {}
    scene = data.cell() / data.cell().mean()
    for mean, dtype in product((0.002, 0.02, 0.2, 1, 2, 5), ("f4", "u2", "u1")):
        counts = rng.poisson(mean * scene).astype(dtype)
        yield f"counts {mean} {dtype}", counts, counts, {}


GROUPS = {
    group.__name__: group
    for group in (standard, varied, types, highlights, compressed, sensors, as_found, clean)
}


def outcome(frame: np.ndarray, original: np.ndarray | None, keywords: dict) -> dict:
    with warnings.catch_warnings(action="ignore"):
        result = denoise(frame, **keywords)
    psnr = None
    if original is not None and original is not frame and original.shape == frame.shape:
        error = np.mean(np.square(result.image - original.astype(float)))
        psnr = round(10 * np.log10(float(original.max()) ** 2 / max(error, 1e-12)), 3)
    return {
        "kind": result.noise.kind,
        "mask": hashlib.sha256(np.packbits(result.mask)).hexdigest()[:12],
        "detected": result.detected,
        "psnr": psnr,
        "sentence": str(result.noise),
    }


def is_worse(name: str, before: dict, after: dict) -> bool:
    if "clean" in name:
        return after["detected"] > 0 == before["detected"]
    return before["psnr"] is not None and after["psnr"] < before["psnr"] - TOLERANCE


def compare(before: dict, after: dict) -> int:
    """Prints each frame whose kind or mask differs, and gives the number that got worse."""
    worse = changed = 0
    for name in filter(before.__contains__, after):
        old, new = before[name], after[name]
        lost = is_worse(name, old, new)
        if lost or any(old[field] != new[field] for field in ("kind", "mask")):
            worse, changed = worse + lost, changed + 1
            fields = (f"{old[field]} → {new[field]}" for field in ("kind", "detected", "psnr"))
            print("WORSE" if lost else "     ", name, *fields, sep=" | ")
    print(f"{changed} of {len(after)} frames changed, and {worse} got worse")
    return worse


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("record", type=Path, help="the JSON file to write")
    parser.add_argument("--against", type=Path, help="an earlier record to compare with")
    parser.add_argument("--groups", nargs="+", choices=GROUPS, default=list(GROUPS))
    arguments = parser.parse_args()
    record = {
        f"{group}: {name}": outcome(*case)
        for group in arguments.groups
        for name, *case in GROUPS[group]()
    }
    arguments.record.write_text(json.dumps(record, indent=1))
    if arguments.against and compare(json.loads(arguments.against.read_text()), record):
        sys.exit(1)


if __name__ == "__main__":
    main()
