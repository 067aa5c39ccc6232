"""Diagnoses that hold in parts of a frame, while the rest stays."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from restore.detect._detection import Detection
from restore.detect._detector import Diagnosis, Progress
from restore.detect._frame import Frame, Tile
from restore.detect.regions._boxes import Box
from restore.detect.regions._rates import CELL


class Part(NamedTuple):
    box: Box
    diagnosis: Diagnosis
    spared: np.ndarray | None = None
    """The box's cells that stay."""
    is_local: bool = True
    """Whether the diagnosis is of the box as a frame of its own, and not of the whole frame."""


def cropped_frame(frame: Frame, box: Box) -> Frame:
    def read(rows: slice) -> Tile:
        return _cropped(frame.read(slice(box.top + rows.start, box.top + rows.stop)), box)[0]

    return replace(frame, shape=(frame.shape[0], *box.sides), read=read)


def _in_pixels(cells: np.ndarray, tile: Tile) -> np.ndarray:
    rows, columns = (np.arange(span.start, span.stop) // CELL for span in tile.place)
    return cells[rows[:, None], columns]


def confined(parts: list[Part]) -> Diagnosis:
    """Where boxes overlap, the first holds. The report is that of the one with the most noise."""
    main = max(
        parts, key=lambda p: p.box.area * (p.diagnosis.noise.density if p.diagnosis.noise else 0)
    )
    first = main.diagnosis
    assert first.noise is not None
    boxes = (main.box, *(part.box for part in parts if part is not main))
    return _Confined(
        detector=first.detector,
        value_range=first.value_range,
        noise=replace(first.noise, regions=tuple(tuple(box) for box in boxes)),
        parts=tuple(parts),
    )


@dataclass(frozen=True, kw_only=True)
class _Confined(Diagnosis):
    parts: tuple[Part, ...]

    def detect(self, tile: Tile, progress: Progress) -> Detection:
        mask, settled, tentative, unestimated = (
            np.zeros(tile.planes.shape, np.bool_) for _ in range(4)
        )
        start = tile.planes.copy()
        for box, diagnosis, spared, is_local in reversed(self.parts):
            inner, place = _cropped(tile, box)
            if not inner.planes.size:
                continue
            seen = (
                inner
                if is_local
                else inner._replace(top=inner.top + box.top, left=inner.left + box.left)
            )
            found = diagnosis.detect(seen, lambda _: None)
            wanted = found.mask if spared is None else found.mask & ~_in_pixels(spared, inner)
            guessed = True if found.start is None else found.unestimated
            for whole, flags in (
                (mask, True),
                (settled, found.settled),
                (tentative, found.tentative),
                (unestimated, guessed),
            ):
                whole[place] = False if flags is None else wanted & flags
            estimates = inner.planes if found.start is None else found.start
            start[place] = np.where(wanted, estimates, inner.planes)
        return Detection(mask, start, settled, tentative, unestimated)


def _cropped(tile: Tile, box: Box) -> tuple[Tile, tuple[slice, ...]]:
    """The tile's share of the box, as a tile of the box's frame, and its place in the tile."""
    top, left = max(box.top - tile.top, 0), max(box.left - tile.left, 0)
    bottom, right = max(box.bottom - tile.top, 0), max(box.right - tile.left, 0)
    place = np.s_[:, top:bottom, left:right]
    arrays: dict = {
        name: np.ascontiguousarray(value[place])
        for name, value in tile._asdict().items()
        if isinstance(value, np.ndarray)
    }
    top, left = tile.top + top - box.top, tile.left + left - box.left
    return tile._replace(**arrays, top=top, left=left), place
