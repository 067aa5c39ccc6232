"""What the tests of experiments share."""

import numpy as np
from PIL import Image

from restore.batch import Grid, run_experiment, tables

RULE_FILE = "def mine(step):\n    return step.g_y / step.d_d\n"


def small_picture(seed=0, side=40):
    rows, columns = np.mgrid[:side, :side]
    waves = 60 * np.sin(rows / 5 + seed) * np.cos(columns / 7)
    return (128 + waves + np.random.default_rng(seed).normal(0, 4, waves.shape)).astype(np.uint8)


def save_picture(path, seed=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(small_picture(seed)).save(path)
    return path


def run(out, file=None, **options):
    return run_experiment(file, out=out, progress=False, **options)


def table(results, name):
    return next(table for table in tables(Grid(results)) if table.name == name)


def without_times(rows):
    return [{key: row[key] for key in row if not key.endswith("_time")} for row in rows]
