"""Starting values beside cells without data."""

import numpy as np

from restore.functionals import first_guess


def test_a_spot_beside_a_wide_gap_starts_from_the_measurements_alone():
    planes, absent = np.full((1, 20, 20), 100.0), np.zeros((1, 20, 20), bool)
    planes[:, :, 10:], absent[:, :, 10:] = -1, True
    mask = np.zeros_like(absent)
    mask[0, 5, 9], planes[0, 5, 9] = True, 9000
    assert first_guess(planes, mask, absent=absent)[0, 5, 9] == 100
