"""Simulated defects to train the pixel classifier on. The benchmarks use none of this."""

import numpy as np
from scipy import ndimage, special
from sensor_scenes import between

from restore.detect.sensor._classes import CLUSTER, DIFFUSED, SPREAD

AREAS = ([1], [1, 1, 2, 3], [1, 2, 3, 4], range(1, 10))
# Room for the longest track, on each side.
ROOM = 30


def cluster(rng, size):
    cells = [(0, 0)]
    while len(cells) < size:
        y, x = cells[rng.integers(len(cells))]
        down, right = rng.integers(-1, 2, 2)
        if (not down * right or rng.random() < 0.15) and (y + down, x + right) not in cells:
            cells.append((y + down, x + right))
    return np.array(cells).T


def path(rng, length):
    angle, steps = rng.uniform(0, np.pi), np.arange(0, length + 0.01, 0.3)
    return rng.random((2, 1)) + np.outer([np.sin(angle), np.cos(angle)], steps)


def sharp_defect(rng, sizes, tracks, uneven):
    """Its cells, and their parts of its height."""
    draw = rng.random()
    if draw < tracks:
        cells = np.unique(np.rint(path(rng, rng.uniform(1.5, 24))).astype(int), axis=1)
        return cells, rng.uniform(rng.uniform(0.3, 0.9), 1, cells.shape[1])
    if draw > 0.996 and max(sizes) > 2:
        # A patch whose electronics give random values.
        cells = np.argwhere(rng.random(rng.integers(3, 16, 2)) < rng.uniform(0.4, 1)).T
        return cells, rng.uniform(0.02, 1, cells.shape[1])
    cells = cluster(rng, rng.choice(sizes))
    return cells, rng.uniform(0.1 if uneven else 0.55, 1, cells.shape[1])


def diffused_hit(rng, sigma, mean_length):
    """A particle's charge, which diffuses on its way to the pixels."""
    length = rng.uniform(3, 22) if rng.random() < 0.08 else min(rng.exponential(mean_length), 22)
    points = path(rng, length)
    sigmas = sigma * np.linspace(rng.uniform(0.5, 1), rng.uniform(1, 1.3), points.shape[1])
    spans = [np.arange(int(along.min()) - 3, int(along.max()) + 5) for along in points]
    down, across = (
        np.diff(special.ndtr((span[:, None] - 0.5 - along) / sigmas), axis=0)
        for span, along in zip(spans, points, strict=True)
    )
    charge = (down * rng.lognormal(0, 0.6, len(sigmas))) @ across.T
    charge *= rng.lognormal(0, 0.12, charge.shape) / charge.max()
    y, x = np.nonzero(charge > 1e-4)
    return np.array([spans[0][y], spans[1][x]]), charge[y, x]


def with_defects(rng, truth, sigma, mosaic):
    """The frame, and the class of each pixel's defect. `sigma` is the noise's."""
    charge = np.zeros(np.add(truth.shape, 2 * ROOM))
    frame, classes = np.pad(truth, ROOM), np.full(charge.shape, CLUSTER)
    contrast = max(np.ptp(truth), 30 * sigma)
    wanted = between(rng, 0.002, 0.012 if rng.random() < 0.85 else 0.06) * truth.size
    wanted = min(max(wanted, 40), truth.size / 50, 1000) if len(truth) < 30 else wanted
    chances = [0.9, 0.07, 0.03] if mosaic else [0.6, 0.25, 0.15]
    kind = rng.choice([CLUSTER, DIFFUSED, SPREAD], p=chances)
    areas = ([1], [1] * 12 + [2]) if mosaic else AREAS
    sizes, tracks = areas[rng.integers(len(areas))], rng.choice([0, 0, 0.4]) * (not mosaic)
    uneven, mean_length = rng.random() < 0.3, rng.uniform(0.8, 2.5)
    diffusion = rng.uniform(0.1, 0.33) if kind == DIFFUSED else rng.uniform(0.33, 0.6)
    brightest = np.flatnonzero(truth >= np.quantile(truth, 0.99))
    while wanted > 0:
        is_sharp = kind == CLUSTER or rng.random() < 0.15
        if is_sharp:
            cells, parts = sharp_defect(rng, sizes if kind == CLUSTER else [1], tracks, uneven)
        else:
            cells, parts = diffused_hit(rng, diffusion, mean_length)
        place = rng.integers(truth.shape)
        if rng.random() < 0.12:
            # A hit beside a star is rare, and the hardest to outline.
            place = np.unravel_index(rng.choice(brightest), truth.shape) + rng.integers(-4, 5, 2)
        y, x = cells + ROOM + np.clip(place, 0, np.subtract(truth.shape, 1))[:, None]
        wanted -= 1 + np.count_nonzero(parts > 0.2) / 2
        highest = rng.choice([60 * sigma, 3 * contrast, 2e4 * sigma], p=[0.4, 0.45, 0.15])
        height = between(rng, 6 * sigma, highest)
        if is_sharp and len(parts) < 10 and rng.random() < 0.15:
            # Dead, weak, or with too much of a dark frame taken off.
            dimmed = frame[y, x] * rng.choice([0, rng.uniform(0, 0.8)])
            frame[y, x] = dimmed if rng.random() < 0.7 else frame[y, x] - height * parts
            continue
        classes[y, x] = np.where(
            height * parts > charge[y, x], CLUSTER if is_sharp else kind, classes[y, x]
        )
        charge[y, x] += height * parts
    if not mosaic and rng.random() < (0.25 if kind == CLUSTER else 0.6):
        # Crosstalk between neighbours, and a trail that the transfer of charge leaves.
        side = between(rng, 0.002, 0.02) if kind == CLUSTER else rng.uniform(0.01, 0.06)
        kernel = np.outer(
            [side, 1, side], [side, 1, side + rng.choice([0, 0, 0.06 * rng.random()])]
        )
        leaked = ndimage.convolve(charge, kernel) - charge
        classes = np.where(leaked > charge, ndimage.maximum_filter(classes, 3), classes)
        charge += leaked * rng.lognormal(0, 0.25, charge.shape)
    inner = np.s_[ROOM:-ROOM, ROOM:-ROOM]
    frame = np.rint(frame + charge)[inner]
    if rng.random() < 0.3:
        frame = np.minimum(frame, np.rint(truth.max() + contrast * between(rng, 0.01, 3)))
    return frame, classes[inner]
