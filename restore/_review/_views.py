"""A file before and after, as grey or RGB pictures that are read a band of rows at a time."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from restore.files import Header

if TYPE_CHECKING:
    from restore.detect import Candidates, StackReport


def differing(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    mask = before != after
    if before.dtype.kind == "f":
        mask &= ~(np.isnan(before) & np.isnan(after))
    return mask


class Band(NamedTuple):
    """Each array is (rows, columns, channels)."""

    before: np.ndarray
    after: np.ndarray
    mask: np.ndarray

    @classmethod
    def compared(cls, before: np.ndarray, after: np.ndarray) -> "Band":
        return cls(before, after, differing(before, after))


class View(NamedTuple):
    header: Header
    read: Callable[[slice], Band]
    part: str
    """Which part of its file it is in; empty if the file has but one."""
    frame: int
    channel: int | None
    """None if it shows all channels."""
    candidates: "Candidates | None"
    suspected: bool | None
    """None if the frame's diagnosis is not at hand."""
    note: str = ""
    """What the reader must know about the picture that is shown as "after"."""

    @property
    def label(self) -> str:
        count = self.header.frame_count
        frame = f"frame {self.frame + 1} of {count}" * (count > 1)
        channel = f"channel {self.channel}" * (self.channel is not None)
        return ", ".join(filter(None, (self.part, frame, channel)))


def views_of(
    header: Header,
    read: Callable[[int, slice], Band],
    part: str = "",
    found: "StackReport | None" = None,
) -> Iterator[View]:
    """Each frame, and each channel of one that is neither grey nor RGB."""

    def band(frame: int, channel: int | None, rows: slice) -> Band:
        chosen = slice(None) if channel is None else slice(channel, channel + 1)
        return Band(*(np.atleast_3d(array)[..., chosen] for array in read(frame, rows)))

    for frame in range(header.frame_count):
        candidates = found.candidates.get(frame) if found else None
        suspected = any(found.suspected[frame : frame + 1]) if found else None
        for channel in [None] if header.channels in (1, 3) else range(header.channels):
            rows = partial(band, frame, channel)
            yield View(header, rows, part, frame, channel, candidates, suspected)


def views_in_memory(
    header: Header,
    before: np.ndarray,
    after: np.ndarray,
    mask: np.ndarray | None = None,
    part: str = "",
    found: "StackReport | None" = None,
) -> Iterator[View]:
    def read(frame: int, rows: slice) -> Band:
        place: tuple[Any, ...] = (*np.unravel_index(frame, header.frames), rows)
        if mask is None:
            return Band.compared(before[place], after[place])
        return Band(before[place], after[place], mask[place])

    return views_of(header, read, part, found)
