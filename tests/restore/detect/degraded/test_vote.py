import numpy as np
import pytest

from restore.detect.degraded._patch_classifier import Predictions
from restore.detect.degraded._vote import SURE, _tallied


@pytest.mark.parametrize(
    ("windows", "odds", "sure"), [(4, 3.7, False), (4, 7, True), (16, 2.1, True), (1, 3.7, False)]
)
def test_a_small_picture_needs_more_evidence(windows, odds, sure):
    said = Predictions(np.full(windows, odds), *np.zeros((5, windows)))
    assert (_tallied(said, 1).score >= SURE) == sure
