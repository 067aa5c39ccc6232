"""Photograph the review page for the manual, with Chromium: python images/screenshot.py"""

import contextlib
import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import tifffile
from scipy import ndimage
from skimage import data

from restore import add_noise
from restore.cli._app import run

TARGET = Path(__file__).absolute().with_name("review.png")
CHROMIUM = """chromium --headless --disable-gpu --disable-quic --no-first-run --disable-sync
    --disable-background-networking --disable-component-update
    --window-size=1280,800 --hide-scrollbars --virtual-time-budget=5000"""


def radiograph(scene: np.ndarray, seed: int) -> np.ndarray:
    counts = 2000 + 20 * ndimage.gaussian_filter(scene.astype(float), 1.2)
    return np.random.default_rng(seed).poisson(counts).astype(np.uint16)


if __name__ == "__main__":
    with TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("scans").mkdir()
        camera, coins = radiograph(data.camera(), 0), radiograph(data.coins(), 1)
        tifffile.imwrite("scans/camera.tif", add_noise(camera, 0.002, kind="cosmic-rays"))
        tifffile.imwrite("scans/coins.tif", add_noise(coins, 0.0005, kind="zingers"))
        tifffile.imwrite("scans/brick.tif", radiograph(data.brick(), 2))
        assert run(["denoise", "scans", "-o", "clean", "--review", "review.html"]) == 0
        flags = [f"--screenshot={TARGET}", f"--user-data-dir={folder}/profile"]
        flags += ["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0)
        subprocess.run(
            [*CHROMIUM.split(), *flags, Path("review.html").absolute().as_uri()], check=True
        )
