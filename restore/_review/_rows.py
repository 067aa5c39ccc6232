"""A view's rows in bands, with what happened to each pixel."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from restore._review._views import View, differing

# A pixel's flags, as page/frame.js reads them. In a lossy output, pixels differ without a repair.
DIFFERS, REPAIRED, LEFT = 1, 2, 4


class Rows(NamedTuple):
    top: int
    before: np.ndarray
    after: np.ndarray
    """With `before`, (rows, columns, channels)."""
    flags: np.ndarray
    """(rows, columns)."""

    def flagged(self, flag: int) -> np.ndarray:
        return self.flags & flag != 0

    def at(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values before and after, at flat indices of pixels."""
        before, after = (
            array.reshape(-1, array.shape[-1]).take(places, axis=0)
            for array in (self.before, self.after)
        )
        return before, after

    def changes(self, places: np.ndarray) -> np.ndarray:
        """The size of the change in each channel. Filling in a NaN is the largest of changes."""
        before, after = self.at(places)
        with np.errstate(all="ignore"):
            sizes = np.abs(np.subtract(before, after, dtype=np.result_type(before, np.float32)))
        sizes[np.isnan(sizes)] = np.inf
        return sizes


def spans(view: View, samples: int, multiple: int = 1) -> Iterator[slice]:
    """Of about so many samples each, in whole multiples of rows."""
    header = view.header
    rows = max(samples // (header.width * header.channels * multiple), 1) * multiple
    for top in range(0, header.height, rows):
        yield slice(top, min(top + rows, header.height))


def any_channel(mask: np.ndarray) -> np.ndarray:
    return mask[..., 0] if mask.shape[-1] == 1 else mask[..., 0] | mask[..., 1] | mask[..., 2]


class Reader:
    """Keeps the last band, so a frame that is one band is compared once."""

    def __init__(self, view: View, samples: int) -> None:
        self.view, self.samples = view, samples
        self._last: tuple[slice, Rows] | None = None
        self._places, self._odds, self._is_left = _candidates_in(view)

    def spans(self, multiple: int) -> Iterator[slice]:
        return spans(self.view, self.samples, multiple)

    def read(self, span: slice) -> Rows:
        if self._last is None or self._last[0] != span:
            self._last = None
            self._last = span, self._compared(span)
        return self._last[1]

    def odds(self, rows: Rows, places: np.ndarray) -> np.ndarray:
        """The detector's log odds of a defect at these pixels; NaN where it gave none."""
        if not len(self._places):
            return np.full(len(places), np.nan, np.float32)
        wanted = places + rows.top * self.view.header.width
        found = np.searchsorted(self._places, wanted).clip(max=len(self._places) - 1)
        return np.where(self._places[found] == wanted, self._odds[found], np.float32("nan"))

    def _compared(self, span: slice) -> Rows:
        before, after, mask = self.view.read(span)
        before, after = np.ascontiguousarray(before), np.ascontiguousarray(after)
        differs = differing(before, after)
        flags = any_channel(differs) * np.uint8(DIFFERS)
        flags |= any_channel(differs & mask) * np.uint8(REPAIRED)
        left = self._places[self._is_left] - span.start * self.view.header.width
        left = left[(left >= 0) & (left < flags.size)]
        left = left[flags.take(left) & REPAIRED == 0]
        flags.put(left, flags.take(left) | LEFT)
        return Rows(span.start, before, after, flags)


def _candidates_in(view: View) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rising flat indices of pixels, the highest odds in their channels, and which were left."""
    header, candidates = view.header, view.candidates
    if candidates is None or tuple(candidates.shape[1:]) != (header.height, header.width):
        return np.zeros(0, int), np.zeros(0, np.float32), np.zeros(0, np.bool_)
    channels, pixels = np.divmod(candidates.places, header.height * header.width)
    order = np.lexsort((-candidates.odds, pixels))
    if view.channel is not None:
        order = order[channels[order] == view.channel]
    return pixels[order], candidates.odds[order], candidates.is_left[order]
