"""Small frames with photon noise, and defects to put in them."""

import cv2
import numpy as np
from scipy import ndimage
from skimage import data


def exposed(photons, seed=0):
    rng = np.random.default_rng(seed)
    return np.rint(rng.normal(rng.poisson(photons), 3)).clip(0, 65535).astype(np.uint16)


def radiograph(side=160, seed=0):
    scene = ndimage.gaussian_filter(data.camera()[100 : 100 + side, 150 : 150 + side] / 255, 1)
    return exposed(4000 + 16000 * scene, seed)


def scattered(shape, count, seed=0):
    """A mask of single pixels, none of them close to another."""
    mask = np.zeros(shape, bool)
    lattice = mask[4:-4:9, 4:-4:9]
    lattice.flat[np.random.default_rng(seed).choice(lattice.size, count, replace=False)] = True
    return mask


def hit(frame, mask, low=2000, high=30000):
    out = frame.copy()
    out[..., mask] += np.geomspace(low, high, mask.sum()).astype(frame.dtype)
    return out


def stars(width, side=160, count=40):
    """Photons, and where the stars are. `width` is at half height."""
    places = scattered((side, side), count, seed=5)
    points = np.zeros(places.shape)
    points[places] = np.geomspace(1e3, 1e5, count)
    return 200 + ndimage.gaussian_filter(points, width / 2.355), places


def demosaiced():
    """A photograph with hot pixels, and without."""
    scene = data.chelsea()[20:276, 100:356]
    random = np.random.default_rng(0)
    rows, columns = np.indices(scene.shape[:2])
    raw = random.poisson(20 + 1600 * (scene[rows, columns, rows % 2 + columns % 2] / 255) ** 2.2)
    hot = raw + 2500 * (random.random(raw.shape) < 0.0004)
    noisy, clean = (
        np.uint8(255 * (cv2.cvtColor(np.uint16(each), cv2.COLOR_BayerBG2RGB) / 4500) ** (1 / 2.2))
        for each in (hot, raw)
    )
    return noisy, clean


def star_field(width, count, side=200, brightest=1e5, seed=0):
    """A frame of stars that lie between the pixels too, and where they are."""
    rng = np.random.default_rng(seed)
    centres = rng.uniform(3, side - 4, (2, count))
    fluxes = np.minimum(400 / np.linspace(1 / count, 1, count) ** 1.5 * brightest / 1e5, brightest)
    down, across = np.exp(-4 * np.log(2) * ((np.arange(side) - centres[..., None]) / width) ** 2)
    places = np.zeros((side, side), bool)
    places[tuple(np.rint(centres).astype(int))] = True
    return exposed(200 + (down.T * fluxes) @ across, seed), places
