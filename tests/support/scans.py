"""Small scans with a known truth."""

import h5py
import numpy as np
from sensor_frames import exposed

SIDE = 64
ROWS, COLUMNS = np.indices((SIDE, SIDE))
SCENE = 3000 + 1500 * np.sin(COLUMNS / 9) * np.cos(ROWS / 11)


def blob(row, column, height, width=1.5):
    return height * np.exp(-((ROWS - row) ** 2 + (COLUMNS - column) ** 2) / (2 * width**2))


def repeats(exposures=(1, 1, 1, 1)):
    """Frames of a scene with one star, each with a round spot of its own; and the same without."""
    clean = exposed(np.multiply.outer(exposures, SCENE + blob(50, 50, 9000)))
    spots = [blob(10 + 17 * (n % 3), 8 + 11 * n, 2500 * 2**n) for n in range(len(exposures))]
    return clean + np.uint16(spots), clean


def tomography(angles=8):
    """Projections, a flat and a dark, with a blemish at (20, 30) and a hot pixel at (40, 10)."""
    beam = np.full((SIDE, SIDE), 20000.0)
    beam[20, 30] *= 0.6
    offset = np.full((SIDE, SIDE), 100.0)
    offset[40, 10] = 4000
    through = [1 - 0.5 * np.exp(-(((COLUMNS - 30 - n / 2) / 9) ** 2)) for n in range(angles)]
    return (
        exposed(offset + beam * through),
        exposed(offset + beam, 1)[None],
        exposed(offset, 2)[None],
    )


def data_exchange(path, projections, flats, darks):
    with h5py.File(path, "w") as file:
        for name, frames in (("data", projections), ("data_white", flats), ("data_dark", darks)):
            file[f"exchange/{name}"] = frames
        file["exchange/theta"] = np.linspace(0, 180, len(projections))
