"""The whole warm `denoise` call beside each peer; the limit; the two forms; compiling."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest.mock import patch

import cv2
import numpy as np
import tifffile
from common import pictures, print_table, race, run_parts
from scipy import ndimage

from restore.functionals.edge import _functional
from restore.functionals.edge._listed import ListedObjective
from restore.functionals.edge._objective import EdgeObjective
from restore.functionals.edge._potentials import potential_for
from restore.pipeline import Result, add_noise, denoise

GREY = pictures("gray")
LENA = GREY["lena"]
# Sixteen of the standard pictures side by side, 2048×2048.
LARGE = np.hstack(np.hstack(np.resize(list(GREY.values()), (4, 4, 512, 512))))
COMMAND = [sys.executable, "-m", "restore", "denoise"]


def detector_frame(seed: int = 0) -> np.ndarray:
    """16 bits, with photon noise and 0.1 % of bright spots."""
    random = np.random.default_rng(seed)
    frame = random.poisson(200 + 12.0 * ndimage.gaussian_filter(LARGE, 1))
    spots = random.random(frame.shape) < 0.001
    frame[spots] += random.integers(1000, 30000, spots.sum())
    return frame.astype(np.uint16)


def inpainting(noisy: np.ndarray, clean: np.ndarray) -> Callable[[], object]:
    return partial(cv2.inpaint, noisy, (noisy != clean).view(np.uint8), 3, cv2.INPAINT_NS)


def limit(noisy: np.ndarray, result: Result) -> Callable[[], object]:
    """One read and one write of the picture, and the passes of the call's form of the kernel."""
    planes, mask, potential = result.image[None], result.mask[None], potential_for("sqrt", 100)
    if mask.mean() <= _functional.LISTED_UP_TO:
        value_range, places = (0, float(planes.max())), np.flatnonzero(mask)
        objective = ListedObjective(planes, value_range, mask, places, None, potential, np.float32)
        x = objective.start
    else:
        objective, x = EdgeObjective(mask), planes.astype(np.float32).ravel()
    gradient = np.empty_like(x)
    return lambda: (
        noisy.copy(),
        [objective.evaluate(x, gradient) for _ in range(result.evaluations)],
    )


def peers() -> None:
    cases = {}
    for clean, density in (LARGE, 0.001), (LARGE, 0.01), (LENA, 0.1), (LENA, 0.7):
        noisy = add_noise(clean, density)
        name = f"{len(clean)}×{len(clean)}, {100 * density:g} % salt and pepper"
        cases[name] = noisy, inpainting(noisy, clean)
    rows = []
    for name, (noisy, peer) in cases.items():
        result = denoise(noisy)
        t = race({"ours": partial(denoise, noisy), "peer": peer, "limit": limit(noisy, result)}, 15)
        ratios = f"{t['peer'] / t['ours']:.1f}×", f"{t['ours'] / t['limit']:.1f}×"
        rows.append([name, result.detected, f"{1000 * t['ours']:.1f}", *ratios])
    print_table(
        ["work", "detected", "ms", "faster than `cv2.inpaint`", "time over the limit"], rows
    )


def potentials() -> None:
    mask, x = add_noise(LENA, 0.7)[None] != LENA, LENA.astype(np.float32).ravel()
    names, gradient = ("sqrt", "huber", "logcosh", "power"), np.empty_like(x)
    t = race(
        {name: partial(EdgeObjective(mask, name).evaluate, x, gradient) for name in names}, 301
    )
    row = [f"{t['sqrt'] / t[name]:.2f}×" for name in names[1:]]
    print_table([f"`{name}` / `sqrt`" for name in names[1:]], [row])


def forms() -> None:
    """Phase two over the list and over the grid. `LISTED_UP_TO` is where they cross."""
    densities, rows = (0.01, 0.05, 0.1, 0.15, 0.2, 0.3), []
    for clean in LENA, LARGE:
        rows.append([f"{len(clean)}×{len(clean)}"])
        for density in densities:
            mask = np.random.default_rng(0).random(clean.shape) < density

            def call(fraction: float, clean: np.ndarray = clean, mask: np.ndarray = mask) -> None:
                with patch.object(_functional, "LISTED_UP_TO", fraction):
                    denoise(clean, mask=mask)

            t = race({"list": partial(call, 1), "grid": partial(call, 0)})
            rows[-1].append(f"{t['list'] / t['grid']:.2f}")
    print_table(
        ["list's time / grid's", *(f"{100 * fraction:g} %" for fraction in densities)], rows
    )


def compiling() -> None:
    """Each path in turn, from an empty cache."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        tifffile.imwrite(frame := Path(folder, "frame.tif"), detector_frame()[:512, :512])
        tifffile.imwrite(floats := Path(folder, "floats.tif"), np.float32(tifffile.imread(frame)))
        camera = ["sample:camera", "--noise"]
        for name, arguments in {
            "70 %": [*camera, "0.7"],
            "0.1 %": [*camera, "0.001"],
            "`logcosh`": [*camera, "0.7", "--potential", "logcosh"],
            "`spectral`": [*camera, "0.7", "--functional", "spectral"],
            "colour": ["sample:astronaut", "--noise", "0.7"],
            "16-bit spots": [frame],
            "the same in floats": [floats],
        }.items():
            seconds = []
            for _ in "cold", "warm":
                start, output = time.perf_counter(), Path(folder, "out.tif")
                command = [*COMMAND, *arguments, "-o", output]
                subprocess.run(command, check=True, capture_output=True, env=environment)
                seconds.append(time.perf_counter() - start)
            rows.append((name, f"{seconds[0] - seconds[1]:.1f}"))
    names, seconds = zip(*rows, strict=True)
    print_table(["first use of", *names], [["compiles for, s", *seconds]])


if __name__ == "__main__":
    run_parts(__doc__, peers, potentials, forms, compiling)
