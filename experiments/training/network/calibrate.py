"""Show how far apart the patch classifier's scores for clean and for noisy pictures lie.

    python experiments/training/network/calibrate.py FOLDER

The thresholds in restore/detect/degraded/_vote.py and _blobs.py lie above every clean picture's
score. FOLDER is the training's, whose held-back files are left for the benchmark.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from pairs import Simulator
from pictures import drawing, load, sharpened, split, to_bytes, varied

from restore.detect.degraded._blobs import find_blobs
from restore.detect.degraded._prefilter import prefilter
from restore.detect.degraded._vote import SURE, vote

SCALE = (0.0, 255.0)


def clean_pictures(paths: list[Path], rng: np.random.Generator) -> Iterator[tuple[str, np.ndarray]]:
    """Each file as it is, and in one form that is more like noise; and some drawings."""
    for number, path in enumerate(paths):
        picture = load([path])[0]
        yield path.name, picture
        half = cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        if number % 3 == 0:
            yield f"{path.name}, sharpened", to_bytes(sharpened(half.astype(np.float32), rng, 2))
        elif number % 3 == 1:
            yield f"{path.name}, aliased grey", picture[::2, ::2, 1:2]
        else:
            yield f"{path.name}, varied", varied(half[:256, :256], rng, hard=4)
        if number % 8 == 0:
            yield f"drawing {number}", drawing(rng)


def scores(picture: np.ndarray) -> tuple[float, int, bool]:
    """The score for impulses, the number of blobs confirmed, and whether they would be removed."""
    planes = np.ascontiguousarray(picture.transpose(2, 0, 1))
    cells = prefilter(planes, SCALE)
    votes, blobs = vote([planes], [cells], SCALE), find_blobs([(planes, cells)], SCALE)
    return votes.score if votes else -np.inf, blobs.confirmed, blobs.sure


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    paths, rng = split(parser.parse_args().folder)[0], np.random.default_rng(1)

    clean = {name: scores(picture) for name, picture in clean_pictures(paths, rng)}
    for column, title in enumerate(("score for impulses", "number of blobs")):
        print(f"of {len(clean)} clean pictures, the highest {title}:")
        for name in sorted(clean, key=lambda name: -clean[name][column])[:8]:
            print(f"  {clean[name][column]:5.1f}  {name}")

    simulator = Simulator(load(paths[::10]), rng)
    pairs = [simulator.pair(rng, 128, (0, 0.15, 0.15, 0.7)) for _ in range(300)]
    for low, high in ((0.001, 0.005), (0.005, 0.02), (0.02, 0.6)):
        noisy = np.array([scores(p.damaged)[0] for p in pairs if low <= p.truth.density < high])
        print(f"{low:.1%} to {high:.1%} of noise: {np.sum(noisy >= SURE)} of {len(noisy)} found")
    found = [scores(pair.damaged)[2] for pair in pairs if pair.truth.blobs]
    print(f"blobs: {sum(found)} of {len(found)} found")


if __name__ == "__main__":
    main()
