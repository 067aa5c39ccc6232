"""The whole frame at a glance: its stretch, and a reduced copy in which no row is left out."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from restore._review._packing import jpeg, packed
from restore._review._rows import DIFFERS, LEFT, REPAIRED, Rows
from restore.files import Header

_SIDE = 800
# While under this fraction of the blocks hold a repair, each of those shows its most changed
# pixel. More would hide the picture, so then all show their mean. page/render.js does the same.
SPARSE = 0.25
_STRETCH_PERCENTILES, _STRETCH_SAMPLES = (0.2, 99.8), 100_000
# The stretch is widened by this part, so that a dead line shows against a dark sky.
_STRETCH_MARGIN = 0.1
# With the median under this part of the stretch, a linear curve would leave the frame black.
_DARK = 0.15
# Of the 256 codes for a deep picture's values, so many lie on either side of the stretch.
_TAIL_CODES = 32
# Sums and differences of such values are still finite.
_LARGEST = 1e300
# Detectors that count in so many bytes flag cells with the last few values of the type.
_WIDE_BYTES, _FLAG_VALUES = 4, 16

Range = tuple[float, float]


class Overview:
    """Takes the frame's rows in order, in whole multiples of `step`, and is asked after that."""

    def __init__(self, header: Header, fraction: float) -> None:
        self._header = header
        self.step = math.ceil(max(header.height, header.width) / _SIDE)
        self._is_sparse = fraction * self.step**2 < SPARSE
        self._has_8_bits = header.dtype in (np.uint8, np.bool_)
        self._parts: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._samples: list[np.ndarray] = []
        self._ends: dict[str, list[float]] = {"before": [], "after": []}

    def add(self, rows: Rows) -> None:
        self._parts.append(self._reduced(rows))
        if not self._has_8_bits:
            header = self._header
            # A stride that shares a factor with the width would see only some of the columns.
            stride = header.height * header.width * rows.after.shape[-1] // _STRETCH_SAMPLES + 1
            while math.gcd(stride, rows.after[0].size) > 1:
                stride += 1
            self._samples.append(self._measurements(rows.after.ravel()[::stride]))
            for name, ends in self._ends.items():
                if (values := self._measurements(getattr(rows, name))).size:
                    ends += float(values.min()), float(values.max())

    @cached_property
    def ranges(self) -> tuple[Range, Range]:
        """Black and white at first, from the result, which no defect hides; and the extremes."""
        if self._has_8_bits:
            return ((0.0, float(self._header.white)),) * 2
        after, both = self._ends["after"], self._ends["before"] + self._ends["after"]
        low, high = min(both, default=0.0), max(both, default=0.0)
        if low == high:
            return ((low - max(abs(low), 1), high + max(abs(high), 1)),) * 2
        samples = np.concatenate(self._samples)
        if samples.dtype.kind != "f":
            samples = samples[samples != np.iinfo(samples.dtype).max]  # Saturated, or padding.
        for values, ends in ((samples, _STRETCH_PERCENTILES), (np.array(after), (0, 100))):
            if values.size:
                black, white = map(float, np.percentile(values.astype(float), ends))
                if (margin := _STRETCH_MARGIN * (white - black)) > 0:
                    return (max(black - margin, low), min(white + margin, high)), (low, high)
        return (low, high), (low, high)

    @cached_property
    def curve(self) -> str:
        """From black to white, as page/render.js names it."""
        if self._has_8_bits or not (samples := np.concatenate(self._samples)).size:
            return "linear"
        black, white = self.ranges[0]
        return (
            "root"
            if np.median(samples.astype(float)) < black + _DARK * (white - black)
            else "linear"
        )

    def stored(self, room: int) -> dict[str, Any]:
        """As codes of 8 bits with a table of their values. Each picture may take `room` letters."""
        before, after, flags = map(np.concatenate, zip(*self._parts, strict=True))
        table = self._values()

        def coded(values: np.ndarray) -> np.ndarray:
            if self._has_8_bits and self._header.white == 255:
                return values if values.dtype == np.uint8 else np.rint(values).astype(np.uint8)
            return np.rint(np.fmax(np.interp(values, table, np.arange(256)), 0)).astype(np.uint8)

        fields = {
            "step": self.step,
            "values": packed(table),
            "flags": packed(flags.ravel()),
            "after": jpeg(coded(after), room),
        }
        # A few changes are stored without loss, or JPEG might blur them away.
        differs = flags & DIFFERS != 0
        if 2 * np.count_nonzero(differs) * before.shape[-1] < 0.75 * room:
            return fields | {"changes": [packed(coded(each[differs])) for each in (before, after)]}
        return fields | {"before": jpeg(coded(before), room)}

    def _values(self) -> np.ndarray:
        """Of the 256 codes: by the curve within the stretch, and ever coarser beyond it."""
        (black, white), (low, high) = self.ranges
        if self._has_8_bits:
            return np.linspace(black, white, 256)
        unit = max((white - black) / 256, np.finfo(float).tiny)

        def beyond(reach: float) -> np.ndarray:
            return np.geomspace(unit, unit + reach, _TAIL_CODES + 1) - unit

        inner = np.linspace(0, 1, 256 - 2 * _TAIL_CODES) ** (2 if self.curve == "root" else 1)
        values = np.r_[
            black - beyond(black - low)[:0:-1],
            black + (white - black) * inner,
            white + beyond(high - white)[1:],
        ]
        return np.maximum.accumulate(values)

    def _reduced(self, rows: Rows) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        step = self.step
        if step == 1:
            return rows.before, rows.after, rows.flags
        after = _block_means(rows.after, step)
        flags = _in_blocks(np.bitwise_or, rows.flags, step, np.uint8)
        before = _block_means(rows.before, step) if flags.any() else after.copy()
        if self._is_sparse:
            places = np.flatnonzero(rows.flagged(REPAIRED | LEFT))
            # Of several that are written to one block, the last stays.
            places = places[np.argsort(rows.changes(places).max(axis=1), kind="stable")]
            down, across = np.divmod(places, self._header.width)
            blocks = down // step, across // step
            before[blocks], after[blocks] = rows.at(places)
        return before, after, flags

    def _measurements(self, samples: np.ndarray) -> np.ndarray:
        values, no_data = samples.ravel(), self._header.no_data
        # The ends of a wide type's range stand for no data too.
        is_measured = np.ones(1, np.bool_)
        if values.dtype.kind == "f":
            is_measured = np.abs(values) < min(0.99 * float(np.finfo(values.dtype).max), _LARGEST)
        elif values.itemsize >= _WIDE_BYTES:
            ends = np.iinfo(values.dtype)
            is_measured = (values < ends.max - _FLAG_VALUES) & (values > (ends.min or -1))
        if not is_measured.all():
            values = values[is_measured]
        return values if no_data is None else values[values != no_data]


def _block_means(samples: np.ndarray, step: int) -> np.ndarray:
    heights, widths = (np.bincount(np.arange(side) // step) for side in samples.shape[:2])
    with np.errstate(all="ignore"):
        sums = _in_blocks(np.add, samples, step, np.result_type(samples, np.float32))
        sums /= np.outer(heights, widths)[..., None]
    return sums


def _in_blocks(join: np.ufunc, samples: np.ndarray, step: int, dtype: Any) -> np.ndarray:
    for _ in range(2):
        joined = samples[::step].astype(dtype)
        for offset in range(1, step):
            part = samples[offset::step]
            join(joined[: len(part)], part, out=joined[: len(part)])
        samples = joined.swapaxes(0, 1)
    return samples
