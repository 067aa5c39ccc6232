"""Running the network that repairs through `cv2.dnn`."""

from typing import NamedTuple

import numpy as np

from restore.detect._common._blocks import GRID
from restore.detect._common._network import Network
from restore.detect.degraded._features import GAIN, INPUTS, Hint, features, unfold

BYTES_A_PIXEL = 450
"""What OpenCV holds while the network runs, as measured."""


class Answer(NamedTuple):
    change: np.ndarray
    """What to add to each sample, on a scale of 0 to 1."""

    odds: np.ndarray
    """The log odds that a sample is hit."""


class RepairNetwork:
    """One copy of the network. It keeps its buffers between calls, and serves one thread."""

    def __init__(self) -> None:
        self._net = Network(__package__, "repair.onnx")

    def __call__(self, planes: np.ndarray, hint: Hint) -> Answer:
        """`planes` is one or three float32 planes on a scale of 0 to 1."""
        channels, height, width = planes.shape
        padded = np.pad(planes, ((0, 0), (0, -height % GRID), (0, -width % GRID)), "symmetric")
        shown = features(np.broadcast_to(padded, (3, *padded.shape[1:])), hint)[None]
        inputs = {name: shown[:, :count] for name, count in INPUTS.items()}
        change, odds = self._net(inputs, "change", "odds")
        change, odds = (unfold(each[0])[:, :height, :width] for each in (change, odds))
        if channels == 1:
            change, odds = change.mean(0, keepdims=True), odds.mean(0, keepdims=True)
        return Answer(change / GAIN, odds)
