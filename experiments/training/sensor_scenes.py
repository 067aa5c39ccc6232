"""Simulated scenes to train the pixel classifier on. The benchmarks use none of this.

A scene gives a frame, and for each pixel the class of what it shows.
"""

import numpy as np
from scipy import ndimage

from restore.detect.sensor._classes import ELONGATED, FWHM_EDGES, POINTS, SMOOTH, TEXTURE

SIDE = 128
REACH = 7


def between(rng, low, high, size=None):
    """Evenly spread on a logarithmic scale."""
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def crop(rng, pictures):
    picture = pictures[rng.integers(len(pictures))]
    top, left = (rng.integers(side - SIDE + 1) for side in picture.shape[:2])
    return picture[top : top + SIDE, left : left + SIDE] / 255


def expose(rng, photons):
    """By a camera, a photon counter, or a scintillator that spreads each quantum."""
    noise, draw = rng.poisson(photons) - photons, rng.random()
    if draw > 0.12:
        noise += rng.normal(0, between(rng, 0.7, 12), photons.shape)
    if draw > 0.75:
        noise = ndimage.gaussian_filter(noise, rng.uniform(0.3, 0.8))
    if rng.random() < 0.2:
        noise += photons * rng.normal(0, between(rng, 0.003, 0.03), photons.shape)
    return np.rint(photons + noise) + 100


def of_class(frame, kind):
    return frame, np.full(frame.shape, kind)


def radiograph(rng, pictures):
    scene, blurred = crop(rng, pictures)[..., 1], rng.random() < 0.65
    if blurred:
        scene = ndimage.gaussian_filter(scene, between(rng, 0.7, 1.6))
    scene = 1 - scene if rng.random() < 0.3 else scene
    frame = expose(rng, between(rng, 200, 50000) * (scene + between(rng, 0.01, 0.5)))
    return of_class(frame, SMOOTH if blurred else TEXTURE)


def photograph(rng, pictures):
    grain = rng.normal(0, between(rng, 0.1, 4), (SIDE, SIDE))
    frame = np.clip(np.rint(255 * crop(rng, pictures)[..., rng.integers(3)] + grain), 0, 255)
    return of_class(frame, TEXTURE)


def mosaic(rng, pictures):
    scene = crop(rng, pictures)[..., rng.permutation(3) if rng.random() < 0.4 else slice(None)]
    scene = scene ** rng.uniform(1.8, 3.5, rng.choice([1, 3]))
    scene *= [rng.uniform(0.3, 1), 1, rng.uniform(0.3, 1)]
    blur = rng.choice([0, 0, 0, 0.5, 0.8])
    scene = ndimage.gaussian_filter(scene, (blur, blur, 0))
    plane = scene[..., 1].copy()
    plane[::2, ::2], plane[1::2, 1::2] = scene[::2, ::2, 0], scene[1::2, 1::2, 2]
    frame = expose(rng, between(rng, 300, 30000) * (plane + between(rng, 0.002, 0.05)))
    return of_class(frame, SMOOTH if blur else TEXTURE)


def mosaic_of_stars(rng, pictures):
    photons, classes = starlight(rng, pictures, narrowest=1.3)
    photons[::2, ::2] *= rng.uniform(0.3, 1)
    photons[1::2, 1::2] *= rng.uniform(0.3, 1)
    return expose(rng, photons), classes


def stamps(offsets, widths, stretches, angle, power, fine, ring=0):
    """Moffat profiles with a diffraction `ring`, each pixel the mean of `fine` by `fine` points."""
    steps = ((np.arange((2 * REACH + 1) * fine) + 0.5) / fine - 0.5 - REACH).astype(np.float32)
    y, x = steps[:, None] - offsets[0, :, None, None], steps - offsets[1, :, None, None]
    along, across = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    radius = 4 * ((along / stretches[:, None, None]) ** 2 + across**2) / widths[:, None, None] ** 2
    light = (1 + np.float32(2 ** (1 / power) - 1) * radius.astype(np.float32)) ** np.float32(-power)
    light += ring * np.exp(-2.5 * (np.sqrt(radius, dtype=np.float32) - 3.3) ** 2)
    light = light.reshape(-1, 2 * REACH + 1, fine, 2 * REACH + 1, fine).mean(axis=(2, 4))
    rim = np.maximum(light[:, [0, -1]].max(axis=(1, 2)), light[:, :, [0, -1]].max(axis=(1, 2)))
    return np.maximum(light - rim[:, None, None], 0)


def starlight(rng, pictures, narrowest=0.4):
    """Or beads, molecules or Bragg peaks; sparse or crowded, on a flat sky or a cloudy one."""
    sky = between(rng, 0.1, 3000) if rng.random() < 0.3 else between(rng, 10, 3000)
    photons = np.full((SIDE + 2 * REACH,) * 2, sky)
    inner = np.s_[REACH:-REACH, REACH:-REACH]
    if rng.random() < 0.3:
        cloud = ndimage.gaussian_filter(crop(rng, pictures)[..., 1], between(rng, 1, 4))
        photons[inner] += between(rng, 3, 100) * np.sqrt(sky) * cloud
    elongated, fine = rng.random() < 0.15, rng.choice([1, 3, 3])
    width = between(rng, 1.0, 2.4) if elongated else between(rng, max(narrowest, 0.4), 3.2)
    width, power = max(width, 0.8 * (fine == 1)), rng.choice([1.8, 2.5, 4, 30, 30])
    stretch = between(rng, 1.6, 4) if elongated else min(1 + rng.exponential(0.12), 1.5)
    shapes, count = 40, int(between(rng, 30, 900))
    widths, stretches = (each * between(rng, 0.93, 1.1, shapes) for each in (width, stretch))
    angle = rng.choice([0, rng.uniform(0, np.pi), rng.uniform(0, np.pi)])
    offsets = (rng.random() < 0.85) * rng.uniform(-0.5, 0.5, (2, shapes))
    ring = between(rng, 0.015, 0.12) * (power > 4 and not elongated and rng.random() < 0.5)
    light = stamps(offsets, widths, stretches, angle, power, fine, ring)
    centred = stamps(0 * offsets[:, :1], np.array([width]), np.ones(1), 0, power, fine)[0]
    fwhm = np.sqrt(4 * np.log(2) / np.log(centred[REACH, REACH] / centred[REACH, REACH + 1]))
    if fwhm < FWHM_EDGES[0]:
        return starlight(rng, pictures, narrowest)
    if elongated and rng.random() < 0.6:
        # A crystal's domains split its peaks.
        shift = rng.integers(-2, 3, 2) * [rng.random() < 0.5, 1]
        light += rng.uniform(0.1, 1, (shapes, 1, 1)) * np.roll(light[::-1], shift, (1, 2))
    kind = ELONGATED if elongated else POINTS.start + np.digitize(fwhm, FWHM_EDGES[1:-1])
    # The fainter, the commoner; the more so in a crowded field.
    peaks = 3 * np.sqrt(sky + 10) * rng.random(count) ** -(1.1 if count > 200 else 2.5)
    sources = np.zeros_like(photons)
    for peak in peaks.clip(max=2e4 * np.sqrt(sky + 10)):
        top, left = rng.integers(SIDE, size=2)
        place = np.s_[top : top + 2 * REACH + 1, left : left + 2 * REACH + 1]
        sources[place] += peak * light[rng.integers(shapes)]
    if rng.random() < 0.4:
        # No real source is quite as even as the formula.
        sources *= between(rng, 1, 1 + between(rng, 0.1, 0.6), sources.shape)
    return (photons + sources)[inner], np.where(sources[inner] > np.sqrt(sky + 1), kind, SMOOTH)


def stars(rng, pictures):
    photons, classes = starlight(rng, pictures)
    frame = expose(rng, photons)
    if rng.random() < 0.05:
        return frame.max() + 100 - frame, classes
    is_source = classes != SMOOTH
    if rng.random() < 0.12:
        # A pipeline has emptied the pixels that it distrusts, mostly on bright stars.
        bright = ndimage.maximum_filter(frame > np.quantile(frame, 0.995), 5)
        frame[bright & (rng.random(frame.shape) < rng.uniform(0.02, 0.2))] = np.median(frame)
    if rng.random() < 0.4 and is_source.any():
        sky = np.median(frame)
        full = np.quantile(frame[is_source], rng.uniform(0.75, 0.99))
        full = np.rint(max(full, sky + 20 * np.sqrt(sky - 90)))
        frame = np.minimum(bled(frame, full) if rng.random() < 0.2 else frame, full)
        classes[frame == full] = classes.max()
    return frame, classes


def bled(frame, full):
    """What a pixel cannot hold fills its neighbours in the column."""
    for row, column in np.argwhere(frame > 2 * full):
        reach = int(min(frame[row, column] / full / 2, 15))
        frame[max(row - reach, 0) : row + reach + 1, column] = full
    return frame


def varying(rng, length, narrowest=0.9):
    """A spectrum: a continuum with lines of emission and absorption, of this least σ."""
    continuum = np.exp(ndimage.gaussian_filter1d(rng.normal(0, 3, length), 12))
    lines = rng.normal(0, between(rng, 0.3, 4), length) * (rng.random(length) < 0.06)
    return continuum * ndimage.gaussian_filter1d(
        np.exp(lines.clip(-4, 4)), between(rng, narrowest, 3)
    )


def spectrum(rng, _):
    """Traces, lamps' lines and powder rings, down to one pixel wide."""
    sky = between(rng, 10, 1000)
    y, x = np.indices((SIDE, SIDE))
    across = x + y * rng.choice([0, rng.normal(0, 0.03), rng.uniform(-1, 1)])
    if rng.random() < 0.2:
        across = np.hypot(y - rng.uniform(0, SIDE), x + rng.uniform(-SIDE, SIDE)) % SIDE
    width, power = between(rng, 0.8, 6), rng.choice([2, 2, 4])
    photons, even = np.full((SIDE, SIDE), sky), rng.random() < 0.4
    wings = rng.choice([0, between(rng, 0.02, 0.4)])
    for place in rng.uniform(0, SIDE, rng.integers(2, 12)):
        distance = np.minimum((2 * (across - place) / width) ** 2, 50)
        profile = 0.5**distance ** (power / 2 if width > 3 else 1)
        profile += wings / (1 + ((across - place - rng.uniform(-0.5, 0.5)) / width) ** 2) ** 1.5
        along = 1 if even else varying(rng, SIDE)[:, None]
        photons += np.sqrt(sky) * between(rng, 3, 1000) * profile * along
    if rng.random() < 0.25:
        photons[: rng.integers(SIDE // 2)] = sky * rng.random()
    return of_class(expose(rng, photons), SMOOTH)


def map_of_spectra(rng, _):
    """A spectrum in each row, of a mixture that changes from row to row."""
    rows = int(between(rng, 1, SIDE // 5)) if rng.random() < 0.7 else SIDE // 5
    # Only where several rows show it can a peak be as narrow as a spike.
    pure = np.array([varying(rng, 16 * SIDE, 0.45 if rows > 2 else 0.9) for _ in range(3)])
    amounts = np.exp(rng.normal(0, between(rng, 0.03, 0.8), (rows, 3)))
    amounts = ndimage.gaussian_filter1d(amounts, rng.choice([0.1, 0.1, 1.5]), axis=0)
    photons = between(rng, 10, 3000) * amounts @ pure + between(rng, 1, 300)
    return of_class(expose(rng, photons), SMOOTH)


def counts(rng, pictures):
    scene = np.maximum(crop(rng, pictures)[..., 1] - rng.uniform(0, 0.5), 0)
    mean, uneven = between(rng, 0.003, 0.5) + between(rng, 0.01, 80) * scene, rng.random() < 0.4
    if uneven:
        mean = (mean + between(rng, 0.3, 5)) * rng.lognormal(0, rng.uniform(0.4, 1.3), mean.shape)
    return of_class(rng.poisson(mean).astype(float), TEXTURE if uneven else SMOOTH)


def dark(rng, _):
    return of_class(expose(rng, np.full((SIDE, SIDE), between(rng, 1, 1000))), SMOOTH)


def cut_off(rng, frame):
    """Zero beyond a curved or ragged border."""
    field = ndimage.gaussian_filter(rng.normal(size=frame.shape), between(rng, 6, 30))
    field = field / field.std() + rng.choice([0, 0.05]) * rng.normal(size=frame.shape)
    return np.where(field > np.quantile(field, 0.25), frame, 0)


SCENES = {
    radiograph: 0.29, stars: 0.32, photograph: 0.1, spectrum: 0.1, map_of_spectra: 0.08,
    counts: 0.07, dark: 0.04,
}  # fmt: skip
MOSAICS = {mosaic: 0.75, mosaic_of_stars: 0.25}
