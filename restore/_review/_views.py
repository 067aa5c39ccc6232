"""A file before and after, as grey or RGB pictures that are read a band of rows at a time."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from restore.files import Header


class Band(NamedTuple):
    """Each array is (rows, columns, channels)."""

    before: np.ndarray
    after: np.ndarray
    mask: np.ndarray

    @classmethod
    def compared(cls, before: np.ndarray, after: np.ndarray) -> "Band":
        mask = before != after
        if before.dtype.kind == "f":
            mask &= ~(np.isnan(before) & np.isnan(after))
        return cls(before, after, mask)


class View(NamedTuple):
    label: str
    """Which part of its file it is; empty if it is the whole."""
    header: Header
    read: Callable[[slice], Band]


def views_of(header: Header, read: Callable[[int, slice], Band], part: str = "") -> Iterator[View]:
    """Each frame, and each channel of one that is neither grey nor RGB."""

    def band(frame: int, channels: slice, rows: slice) -> Band:
        return Band(*(np.atleast_3d(array)[..., channels] for array in read(frame, rows)))

    count = header.frame_count
    channels = {"": slice(None)}
    if header.channels not in (1, 3):
        channels = {f"channel {n}": slice(n, n + 1) for n in range(header.channels)}
    for frame in range(count):
        for name, chosen in channels.items():
            words = (part, f"frame {frame + 1} of {count}" * (count > 1), name)
            yield View(", ".join(filter(None, words)), header, partial(band, frame, chosen))


def views_in_memory(
    header: Header,
    before: np.ndarray,
    after: np.ndarray,
    mask: np.ndarray | None = None,
    part: str = "",
) -> Iterator[View]:
    def read(frame: int, rows: slice) -> Band:
        place: tuple[Any, ...] = (*np.unravel_index(frame, header.frames), rows)
        if mask is None:
            return Band.compared(before[place], after[place])
        return Band(before[place], after[place], mask[place])

    return views_of(header, read, part)
