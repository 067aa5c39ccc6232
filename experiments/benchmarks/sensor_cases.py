"""Frames with known defects, for sensors.py. The classifier's training shares no code with this.

Each case is a function of a seed, which also picks the picture.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np
from scipy import ndimage
from skimage import data

READ_NOISE = 5.0
GREY = (data.camera, data.coins, data.moon)
COLOUR = (data.coffee, data.chelsea, data.astronaut)


class Case(NamedTuple):
    truth: np.ndarray
    """With the sensor's noise, and without defects."""
    observed: np.ndarray
    tool: str
    """The field's usual one, as sensors.py names it."""
    setting: dict
    """Of the thresholded median: about 6 σ of the noise, and a window that fits."""
    detector: str = "auto"
    stars: tuple[np.ndarray, ...] | None = None
    mosaic: bool = False


def stored(values):
    return np.rint(values).clip(0, 65535).astype(np.uint16)


def exposed(rng, photons, read_noise=READ_NOISE):
    return stored(rng.normal(rng.poisson(photons), read_noise))


def charges(rng, shape, count, areas, span):
    """Clusters that grow at random, with heights spread evenly over the decades of `span`."""
    charge = np.zeros(shape)
    for height in np.geomspace(*span, count):
        area, place = rng.choice(areas), rng.integers(0, shape)
        cells = [tuple(place)]
        while len(cells) < area:
            place = np.array(cells[rng.integers(len(cells))])
            place[rng.integers(2)] += rng.choice([-1, 1])
            if (place >= 0).all() and (place < shape).all() and tuple(place) not in cells:
                cells.append(tuple(place))
        charge[tuple(np.transpose(cells))] += height * rng.uniform(0.6, 1, area)
    return charge


def radiograph(rng, picture):
    return exposed(rng, 4000 + 16000 / 255 * ndimage.gaussian_filter(picture.astype(float), 1))


def spotted(rng, picture):
    """A radiograph in which one pixel of a thousand is hit."""
    frame = radiograph(rng, picture)
    hit = rng.random(frame.shape) < 0.001
    frame[hit] = stored(frame[hit] + np.geomspace(1500, 40000, hit.sum()))
    return frame


def zingers(seed, areas, count=300, detector="auto"):
    rng = np.random.default_rng(seed)
    truth = radiograph(rng, GREY[seed % 3]())
    observed = stored(truth + charges(rng, truth.shape, count, areas, (1500, 40000)))
    setting = {"threshold": 800, "size": 3 if max(areas) < 4 else 5}
    return Case(truth, observed, "median", setting, detector)


def cosmic_rays(seed, star_width):
    """Stars lie between pixels too. `star_width` is their full width at half height."""
    rng = np.random.default_rng(seed)
    centres, fluxes = rng.uniform(10, 502, (2, 150)), np.geomspace(1e3, 2e5, 150)
    sigma = star_width / np.sqrt(8 * np.log(2))
    down, across = np.exp(-((np.arange(512) - centres[..., None]) ** 2) / (2 * sigma**2))
    truth = exposed(rng, 200 + (down.T * fluxes) @ across / (2 * np.pi * sigma**2))
    charge = np.zeros(truth.shape)
    for height in np.geomspace(300, 5000, 60):
        start = rng.uniform(22, 490, 2)
        heading = np.exp(2j * np.pi * rng.random()) * rng.uniform(0, 20)
        path = np.rint(np.linspace(start, start + np.array([heading.real, heading.imag]), 30))
        charge[tuple(path.astype(int).T)] = height * rng.uniform(0.5, 1, 30)
    stars = np.rint(centres).astype(int)
    spared = ndimage.maximum_filter(charge, 9)[tuple(stars)] == 0
    observed, setting = stored(truth + charge), {"threshold": 90}
    return Case(truth, observed, "astroscrappy", setting, stars=tuple(stars[:, spared]))


def bayer(seed):
    rng = np.random.default_rng(seed)
    light = (COLOUR[seed % 3]() / 255) ** 2.2 * [0.5, 1, 0.6]
    rows, columns = np.indices(light.shape[:2])
    truth = exposed(rng, 256 + 12000 * light[rows, columns, rows % 2 + columns % 2])
    observed = stored(truth + charges(rng, truth.shape, 200, [1], (800, 16000))).clip(max=16383)
    return Case(truth, observed, "median", {"threshold": 600, "gap": 2}, mosaic=True)


def dust(seed):
    """Soft white discs, 2 to 5 pixels across, on grain."""
    rng = np.random.default_rng(seed)
    picture = GREY[seed % 3]()
    truth = rng.normal(0.8 * picture, 3).clip(0, 255).astype(np.uint8)
    rows, columns = np.ogrid[: picture.shape[0], : picture.shape[1]]
    clear = np.ones(picture.shape)
    for radius in np.linspace(1, 2.5, 100):
        y, x = rng.uniform(0, picture.shape)
        clear *= (np.hypot(rows - y, columns - x) - radius + 0.5).clip(0, 1)
    observed = np.rint(245 + clear * (truth - 245.0)).astype(np.uint8)
    setting = {"threshold": 30, "size": 9}
    return Case(truth, observed, "median", setting, "spots:size=6,polarity=bright")


def dead_lines(seed):
    rng = np.random.default_rng(seed)
    truth = radiograph(rng, GREY[seed % 3]())
    observed = truth.copy()
    first, second, third = rng.choice(truth.shape[1], 3, replace=False)
    observed[:, [first, second]] = observed[rng.integers(len(truth))] = 0
    observed[len(truth) // 3 :, third] = 65535
    return Case(truth, observed, "median", {"threshold": 800, "dark": True})


def stack(seed):
    """A drifting scene with still beads, and hot pixels that stay where they are."""
    rng = np.random.default_rng(seed)
    scene = ndimage.gaussian_filter(4.0 * (data.cell, *GREY[:2])[seed % 3](), 1)[-300:, -256:]
    beads = np.zeros((256, 256))
    beads[tuple(rng.integers(10, 246, (2, 10)))] = 8000
    still = 100 + ndimage.gaussian_filter(beads, 1)
    truth = exposed(rng, np.stack([still + scene[3 * n : 3 * n + 256] for n in range(12)]), 2)
    observed = stored(truth + charges(rng, beads.shape, 80, [1], (100, 3000)))
    return Case(truth, observed, "map from the mean", {"threshold": 100})


def ion_counts(seed):
    rng = np.random.default_rng(seed)
    stain = 0.5 - data.immunohistochemistry()[..., 2 - seed % 3] / 255
    truth = rng.poisson(0.1 + 60 * stain.clip(0)).astype(np.float32)
    hits = np.rint(charges(rng, truth.shape, 150, [1, 1, 1, 2], (100, 2000)))
    return Case(truth, truth + hits.astype(np.float32), "steinbock", {"threshold": 50})


def specks(seed):
    """A page of one bit at about 300 dots an inch."""
    rng = np.random.default_rng(seed)
    font = (cv2.FONT_HERSHEY_COMPLEX, cv2.FONT_HERSHEY_SIMPLEX, cv2.FONT_HERSHEY_TRIPLEX)[seed % 3]
    ink = np.zeros((800, 1000), np.uint8)
    for top in range(60, 780, 60):
        cv2.putText(
            ink, "Skiing, i.e. gliding; just 3.5 km . . . . 41", (40, top), font, 1.2, 255, 2
        )
    truth = ink < 128
    observed = truth & (charges(rng, truth.shape, 400, range(1, 10), (1, 1)) == 0)
    return Case(
        truth, observed, "small components", {"threshold": 0.5}, "spots:size=5,polarity=dark"
    )


CASES: dict[str, Callable[[int], Case]] = {
    "zingers of 1 pixel": partial(zingers, areas=[1]),
    "zingers of 1 to 3": partial(zingers, areas=[1, 2, 3]),
    "fifteen zingers": partial(zingers, areas=[1, 2, 3], count=15),
    "clusters of 4 to 9": partial(zingers, areas=range(4, 10), count=150),
    "cosmic rays, stars 3 wide": partial(cosmic_rays, star_width=3),
    "cosmic rays, stars 2 wide": partial(cosmic_rays, star_width=2),
    "Bayer mosaic": bayer,
    "dead lines": dead_lines,
    "stack": stack,
    "ion counts": ion_counts,
    "dust (`spots`)": dust,
    "specks (`spots`)": specks,
}
