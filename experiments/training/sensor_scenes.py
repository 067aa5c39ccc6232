"""Simulated frames to train the judge of sensor defects on. The benchmark uses none of this."""

import numpy as np
from scipy import ndimage

SIDE = 144
AREAS = ([1], [1, 1, 2, 3], [1, 2, 3, 4], range(1, 10))


def between(rng, low, high, size=None):
    """Evenly spread on a logarithmic scale."""
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def crop(rng, pictures):
    picture = pictures[rng.integers(len(pictures))]
    top, left = (rng.integers(side - SIDE + 1) for side in picture.shape[:2])
    return picture[top : top + SIDE, left : left + SIDE] / 255


def expose(rng, photons):
    noise = rng.poisson(photons) - photons + rng.normal(0, between(rng, 0.7, 10), photons.shape)
    if rng.random() < 0.15:  # a scintillator spreads each quantum
        noise = ndimage.gaussian_filter(noise, rng.uniform(0.3, 0.7))
    return np.rint(photons + noise + 100)


def radiograph(rng, pictures):
    scene = crop(rng, pictures)[..., 1]
    if rng.random() < 0.65:
        scene = ndimage.gaussian_filter(scene, between(rng, 0.6, 1.6))
    scene = 1 - scene if rng.random() < 0.3 else scene
    return expose(rng, between(rng, 200, 50000) * (scene + between(rng, 0.01, 0.5)))


def photograph(rng, pictures):
    grain = rng.normal(0, between(rng, 0.1, 4), (SIDE, SIDE))
    return np.clip(np.rint(255 * crop(rng, pictures)[..., rng.integers(3)] + grain), 0, 255)


def mosaic(rng, pictures):
    scene = crop(rng, pictures)[..., rng.permutation(3) if rng.random() < 0.4 else slice(None)]
    scene = scene ** rng.uniform(1.8, 3.5, rng.choice([1, 3]))
    scene *= [rng.uniform(0.3, 1), 1, rng.uniform(0.3, 1)]
    scene = ndimage.gaussian_filter(scene, (*[rng.choice([0, 0, 0, 0.5, 0.8])] * 2, 0))
    plane = scene[..., 1].copy()
    plane[::2, ::2], plane[1::2, 1::2] = scene[::2, ::2, 0], scene[1::2, 1::2, 2]
    return expose(rng, between(rng, 300, 30000) * (plane + between(rng, 0.002, 0.05)))


def mosaic_of_stars(rng, pictures):
    photons = starlight(rng, pictures)
    photons[::2, ::2] *= rng.uniform(0.3, 1)
    photons[1::2, 1::2] *= rng.uniform(0.3, 1)
    return expose(rng, photons)


def starlight(rng, pictures):
    """Or beads, or molecules: Gaussian or Moffat, from 1.45 pixels wide, on or off the grid."""
    sky = between(rng, 5, 3000)
    photons = np.full((SIDE + 20, SIDE + 20), sky)
    if rng.random() < 0.3:
        cloud = ndimage.gaussian_filter(crop(rng, pictures)[..., 1], between(rng, 1, 4))
        photons[10:-10, 10:-10] += between(rng, 3, 100) * np.sqrt(sky) * cloud
    width, power = between(rng, 1.45, 3.6), rng.choice([2.5, 4, 100, 100])
    stretch, angle = 1 + rng.exponential(0.12), rng.uniform(0, np.pi)
    off_grid = rng.random() < 0.7
    for _ in range(int(between(rng, 15, 120))):
        y, x = np.mgrid[-10:11, -10:11] + off_grid * rng.uniform(-0.5, 0.5, (2, 1, 1))
        along, across = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
        radius = 4 * ((along / stretch) ** 2 + across**2) / width**2
        top, left = rng.integers(SIDE, size=2)
        peak = np.sqrt(sky + 10) * between(rng, 3, rng.choice([40, 4000]))
        star = peak * (1 + (2 ** (1 / power) - 1) * radius) ** -power
        photons[top : top + 21, left : left + 21] += star
    return photons[10:-10, 10:-10]


def stars(rng, pictures):
    frame = expose(rng, starlight(rng, pictures))
    if rng.random() < 0.1:
        return frame.max() + 100 - frame
    return np.minimum(frame, np.quantile(frame, 0.998)) if rng.random() < 0.1 else frame


def spectrum(rng, _):
    sky = between(rng, 10, 1000)
    y, x = np.indices((SIDE, SIDE))
    across = x + y * rng.choice([0, rng.normal(0, 0.03), rng.uniform(-1, 1)])
    width, power = between(rng, 1.5, 6), rng.choice([2, 2, 4])
    photons = np.full((SIDE, SIDE), sky)
    for place in rng.uniform(0, SIDE, 10):
        profile = (
            0.5
            ** np.minimum((2 * (across - place) / width) ** 2, 50)
            ** (power / 2 if width > 3 else 1)
        )
        photons += np.sqrt(sky) * between(rng, 3, 500) * profile
    return expose(rng, photons)


def counts(rng, pictures):
    scene = np.maximum(crop(rng, pictures)[..., 1] - rng.uniform(0, 0.5), 0)
    return rng.poisson(between(rng, 0.02, 0.5) + between(rng, 1, 80) * scene).astype(float)


def dark(rng, _):
    return expose(rng, np.full((SIDE, SIDE), between(rng, 1, 1000)))


SCENES = {radiograph: 0.4, stars: 0.29, photograph: 0.14, spectrum: 0.07, counts: 0.05, dark: 0.05}
MOSAICS = {mosaic: 0.85, mosaic_of_stars: 0.15}


def clump(rng, size):
    cells = [(0, 0)]
    while len(cells) < size:
        y, x = cells[rng.integers(len(cells))]
        down, right = rng.integers(-1, 2, 2)
        if (not down * right or rng.random() < 0.15) and (y + down, x + right) not in cells:
            cells.append((y + down, x + right))
    return np.array(cells).T


def track(rng):
    angle, steps = rng.uniform(0, np.pi), np.arange(0, rng.uniform(1.5, 24), 0.6)
    path = rng.random((2, 1)) + np.outer([np.sin(angle), np.cos(angle)], steps)
    if rng.random() < 0.6:
        cells = np.unique(np.rint(path).astype(int), axis=1)
        return cells, rng.uniform(rng.uniform(0.3, 0.9), 1, cells.shape[1])
    # Charge diffuses in a thick sensor.
    cells = np.mgrid[-2:27, -26:27].reshape(2, -1)
    distances = ((cells[..., None] - path[:, None]) ** 2).sum(axis=0)
    charge = np.exp(-distances / (2 * rng.uniform(0.25, 0.52) ** 2)) @ between(
        rng, 0.4, 1, len(steps)
    )
    return cells[:, charge > 1e-3], charge[charge > 1e-3] / charge.max()


def with_defects(rng, truth, deviation, tracks, areas=AREAS):
    """`tracks` is their share of the defects. Spots take their sizes from one list of `areas`."""
    frame = np.pad(truth, 30)
    contrast = max(np.ptp(truth), 30 * deviation)
    wanted = between(rng, 0.002, 0.012 if rng.random() < 0.85 else 0.06) * truth.size
    sizes = areas[rng.integers(len(areas))]
    rims = areas is AREAS and rng.random() < 0.25
    full = truth.max() + contrast * between(rng, 0.01, 3)
    while wanted > 0:
        if is_track := rng.random() < tracks:
            cells, charge = track(rng)
        else:
            cells = clump(rng, rng.choice(sizes))
            charge = rng.uniform(0.1 if rims else 0.55, 1, cells.shape[1])
        y, x = cells + rng.integers(30, 30 + SIDE, (2, 1))
        wanted -= len(charge) / (2 if is_track else 1)
        height = between(rng, 6 * deviation, rng.choice([60 * deviation, 3 * contrast]))
        if not is_track and rng.random() < 0.15:
            frame[y, x] *= rng.choice([0, rng.uniform(0, 0.8)])
            continue
        frame[y, x] += height * charge
        if rims and not is_track:
            spill = rng.exponential(between(rng, 0.003, 0.04), (3, 3)) * height * charge[0]
            frame[y[0] - 1 : y[0] + 2, x[0] - 1 : x[0] + 2] += spill
    frame = np.rint(frame[30:-30, 30:-30])
    return np.minimum(frame, np.rint(full)) if rng.random() < 0.4 else frame
