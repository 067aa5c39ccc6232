"""The kernels, against plain NumPy."""

import numpy as np
import pytest
from scipy import ndimage
from sensor_frames import radiograph

from restore import add_noise
from restore.detect._common._neighbours import mirrored
from restore.detect._profile._noise import Noise
from restore.detect.sensor._prefilter import scan

PAD = 8
SURFACE = np.array(
    [[0, 0, -1, 0, 0], [0, -2, 8, -2, 0], [-1, 8, 0, 8, -1], [0, -2, 8, -2, 0], [0, 0, -1, 0, 0]]
)
CORNERS = ((-3, -1), (-2, 1), (-1, 2), (1, 1), (2, 0), (1, -2), (0, -3), (-2, -2))


def plain_signs(plane, sigma, gap):
    def at(y, x):
        return np.roll(plane, (-gap * y, -gap * x), (0, 1))

    pairs = np.array([(at(y, x), at(-y, -x)) for y, x in ((0, 1), (1, 0), (1, 1), (1, -1))])
    weights = np.zeros((4 * gap + 1,) * 2)
    weights[::gap, ::gap] = SURFACE / 20
    bulge = plane - ndimage.correlate(plane, weights)
    ridge = np.where(bulge > 0, plane - pairs.max(1).min(0), pairs.min(1).max(0) - plane)
    rough = [np.abs(at(y, x) - at(y, x + 1) - at(y + 1, x) + at(y + 1, x + 1)) for y, x in CORNERS]
    calm = (7 * np.array(rough) < 2 * ridge).sum(axis=0) >= 4
    sharp = np.abs(bulge) >= np.maximum(2 * sigma, 0.22 * ridge)
    return (np.sign(bulge) * (ridge > 3.8 * sigma) * sharp * calm)[INNER, INNER]


INNER = slice(PAD, -PAD)


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
@pytest.mark.parametrize("gap", [1, 2])
def test_candidates_are_sharp_ridges_in_calm_surroundings(gap, dtype):
    plane = add_noise(radiograph(), 0.02, kind="random").astype(dtype)
    keys = scan(mirrored(plane), Noise(np.zeros(1), np.array([99.37])), gap).keys
    expected = plain_signs(np.pad(plane, PAD, "reflect").astype(float), 99.37, gap).ravel()
    assert len(keys) > 300
    assert np.array_equal(keys >> 1, np.flatnonzero(expected))
    assert np.array_equal(keys & 1, expected[keys >> 1] > 0)
