"""The prefilter's kernels, against plain NumPy."""

import numpy as np
from skimage import data

from restore import add_noise
from restore.detect.degraded._prefilter import CELL, prefilter


def plain(plane, radius):
    """Each cell's starkest speck, and its rings' mean spread."""
    near = radius - 1
    offsets = [(0, radius), (radius, 0), (near, near), (near, -near)]
    ring = np.array([np.roll(plane, (s * y, s * x), (0, 1)) for y, x in offsets for s in (1, -1)])
    spread = np.ptp(ring, axis=0)
    beyond = np.maximum(plane - ring.max(0), ring.min(0) - plane) - spread
    inside = np.pad(np.ones(np.subtract(plane.shape, 2 * radius)), radius)
    beyond, spread = (
        (inside * each)[:48, :64].reshape(3, CELL, 4, CELL) for each in (beyond, spread)
    )
    return beyond.max((1, 3)).clip(0), spread.mean((1, 3))


def test_specks_tints_and_roughness():
    planes = add_noise(data.coffee()[:55, :70], 0.01).transpose(2, 0, 1).copy()
    red, green, blue = planes / 255
    specks, tints, spreads = prefilter(planes, (0, 255))
    expected = plain(green, 3), plain(red - green, 5), plain(blue - green, 5)
    assert np.allclose(specks, expected[0][0], atol=1e-5)
    assert np.allclose(tints, np.maximum(expected[1][0], expected[2][0]), atol=1e-5)
    assert np.allclose(spreads, np.max([each[1] for each in expected], axis=0), atol=1e-5)
