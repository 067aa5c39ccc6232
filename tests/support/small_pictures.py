"""Pictures and files for the tests of `restore denoise`."""

from pathlib import Path

import numpy as np
from PIL import Image
from skimage import data

from restore import add_noise

CLEAN = data.camera()[60:156, 200:290].clip(1, 254)
NOISY = add_noise(CLEAN, 0.4)


def save(name, pixels=NOISY):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(pixels).save(name)


def load(name):
    return np.asarray(Image.open(name))


def files(top="."):
    return {
        path.relative_to(top).as_posix(): path.read_bytes()
        for path in Path(top).rglob("*")
        if path.is_file() and path.name != ".restore-records.jsonl"
    }
