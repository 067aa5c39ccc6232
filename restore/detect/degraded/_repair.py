"""The network as a detector: which samples are hit, and a first guess at each."""

import threading
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from restore.detect._common._blocks import BLOCK, blocks
from restore.detect._common._network import opencv_unthreaded
from restore.detect._detection import Detection
from restore.detect._detector import Diagnosis, Progress
from restore.detect._frame import Tile
from restore.detect.degraded._features import Hint
from restore.detect.degraded._run import BYTES_A_PIXEL, Answer, RepairNetwork
from restore.detect.degraded._windows import sample_values, shown
from solvers._runtime import parallel_for

# Compression spreads an impulse over its block, and colour's blocks are 16 pixels wide.
_SPREAD_REACH = 15
# Log odds. Compression weakens impulses, so a faint suspicion of one counts.
_TRACE, _BLOB = -2.0, 0.0
_BLOB_REACH = 4
# Of the range. A smaller change is the network's error.
_LEAST_CHANGE = 1.5 / 255
# Phase two reserves at least this for each sample, and is not running yet.
_SPARE_BYTES_A_SAMPLE = 48


class Group(NamedTuple):
    """One channel or three, which the network sees together."""

    channels: slice
    hint: Hint
    grey: bool = False
    """The three are equal, and must stay so."""


@dataclass(frozen=True, kw_only=True)
class Repair(Diagnosis):
    groups: tuple[Group, ...]

    def detect(self, tile: Tile, progress: Progress) -> Detection:
        planes, mask = tile.planes, np.zeros(tile.planes.shape, np.bool_)
        start = planes.copy()
        jobs = [(group, block) for group in self.groups for block in blocks(*planes.shape[1:])]
        caller = threading.get_ident()

        def work(first: int, last: int) -> None:
            network = RepairNetwork()
            for done, (group, block) in enumerate(jobs[first:last], 1):
                seen = shown(planes[group.channels, *block.seen], self.value_range)
                answer = network(seen, group.hint)
                change, suspected = (each[:, *block.inner] for each in _changes(answer, group))
                place = group.channels, *block.interior
                values = sample_values(
                    seen[:, *block.inner] + change, self.value_range, start.dtype
                )
                suspected = suspected & (values != start[place])
                np.copyto(start[place], values, where=suspected)
                mask[place] |= suspected
                if threading.get_ident() == caller:
                    progress(done / (last - first))

        at_once = max(planes.size * _SPARE_BYTES_A_SAMPLE // (BYTES_A_PIXEL * BLOCK**2), 2)
        with opencv_unthreaded():
            parallel_for(work, len(jobs), least=max(len(jobs) // at_once, 1))
        return Detection(mask, start, mask.copy())


def _changes(answer: Answer, group: Group) -> tuple[np.ndarray, np.ndarray]:
    """The change to each sample, and whether to make it."""
    change, odds = answer
    if group.grey:
        change, odds = (np.broadcast_to(each.mean(axis=0), each.shape) for each in (change, odds))
    if group.hint.blobs:
        near = _near(odds.max(axis=0) > _BLOB, _BLOB_REACH)
    else:
        near = _near(odds.max(axis=0) > _TRACE, _SPREAD_REACH)
    return change, near & (np.abs(change) > _LEAST_CHANGE)


def _near(flags: np.ndarray, reach: int) -> np.ndarray:
    return cv2.dilate(flags.view(np.uint8), np.ones((2 * reach + 1,) * 2, np.uint8)) > 0
