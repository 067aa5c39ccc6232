"""The few small pictures that show what was changed in a file."""

import heapq
import io
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from restore._review._views import Band, View
from restore.files import Header

_OVERVIEW_SIDE = 800
_CROP_SIDE = 64
_CROPS = 4
# Of stacks, shared among the files: so ten files stay under 10 MB.
_VIEWS = 8
# With the crops, the mask and base 64, a frame then stays under 1 MB whatever it holds.
_OVERVIEW_BYTES = 250_000
_JPEG_QUALITIES = (90, 50, 15, 5)
# Overviews of so few samples are quick to store without loss.
_LOSSLESS_SAMPLES = 100_000
# Under this fraction of an overview's pixels, changes would be missed unless they were picked out.
_SPARSE = 0.1
_HARD_TO_SEE = 0.002
_CANDIDATES = 4096
_STRETCH_PERCENTILES = (0.2, 99.8)
_BAND_SAMPLES = 1 << 21
_BYTES_A_SAMPLE = 64
_MASK_COLOUR = (255, 0, 170)


class Crop(NamedTuple):
    before: bytes
    after: bytes
    mask: bytes
    top: int
    left: int
    height: int
    width: int
    row: int
    column: int
    """With `row`, the place of the change that it is cut around."""
    values: tuple[str, str]
    """There, before and after."""


class Preview(NamedTuple):
    """Of one view. The pictures are PNG or JPEG files."""

    label: str
    height: int
    width: int
    fraction: float
    step: int
    """The overview has every so-manieth row and column."""
    stretch: tuple[float, float] | None
    """The values shown as black and white, unless they are the file's own."""
    is_exact: bool
    is_mask_enlarged: bool
    before: bytes
    after: bytes
    mask: bytes
    crops: list[Crop]

    @property
    def size(self) -> int:
        crops = [picture for crop in self.crops for picture in (crop.before, crop.after, crop.mask)]
        return sum(map(len, (self.before, self.after, self.mask, *crops)))


class Wish(NamedTuple):
    """What the review still has room for."""

    views: int
    above: float = -1.0
    """The fraction of changed samples that a file must pass."""

    @classmethod
    def among(cls, files: int) -> "Wish":
        return cls(max(_VIEWS // files, 1))


class Measured(NamedTuple):
    fraction: float
    previews: list[Preview]


class _Change(NamedTuple):
    size: float
    row: int
    column: int


def measure_changes(views: Iterable[View], wish: Wish, memory: int) -> Measured:
    """The most changed of the views, most changed first."""
    samples = min(memory // _BYTES_A_SAMPLE, _BAND_SAMPLES)
    changed = total = 0
    most: list[tuple[float, int, View]] = []
    for number, view in enumerate(views):
        counts = [(np.count_nonzero(b.mask), b.mask.size) for _, b in _bands(view, samples)]
        found, size = map(sum, zip(*counts, strict=True))
        changed, total = changed + found, total + size
        most = heapq.nlargest(wish.views, [*most, (found / size, -number, view)])
    most = [one for one in most if one[0]] or most[:1]
    chosen = most if changed / total > wish.above else []
    return Measured(
        changed / total, [_preview(view, fraction, samples) for fraction, _, view in chosen]
    )


def _bands(view: View, samples: int, step: int = 1) -> Iterator[tuple[int, Band]]:
    header = view.header
    rows = max(samples // (header.width * header.channels * step), 1) * step
    for top in range(0, header.height, rows):
        yield top, view.read(slice(top, min(top + rows, header.height)))


def _preview(view: View, fraction: float, samples: int) -> Preview:
    header = view.header
    step = math.ceil(max(header.height, header.width) / _OVERVIEW_SIDE)
    parts, largest = [], []
    for top, band in _bands(view, samples, step):
        part = Band(*(array[::step, ::step].copy() for array in band))
        places, sizes = _changes(band)
        if step > 1 and fraction * step**2 < _SPARSE:
            rows, columns, _ = np.unravel_index(places[np.argsort(sizes)], band.mask.shape)
            for small, whole in zip(part, band, strict=True):
                small[rows // step, columns // step] = whole[rows, columns]
        parts.append(part)
        largest += _largest_in(band, top, places, sizes)
    overview = Band(*map(np.concatenate, zip(*parts, strict=True)))

    stretch = _stretch(overview, header)
    value_range = stretch or (0, header.white)
    before, after = _shown(overview.before, value_range), _shown(overview.after, value_range)
    is_exact = before.size <= _LOSSLESS_SAMPLES or header.dtype == np.bool_
    stored, marked = _png if is_exact else _jpeg, _any_channel(overview.mask)
    enlarge = marked.size > _LOSSLESS_SAMPLES and 0 < marked.mean() < _HARD_TO_SEE
    return Preview(
        view.label, header.height, header.width, fraction, step, stretch, is_exact, bool(enlarge),
        stored(before), stored(after), _overlay(_enlarged(marked) if enlarge else marked),
        [_crop(view, change, value_range) for change in _apart(largest)],
    )  # fmt: skip


def _changes(band: Band) -> tuple[np.ndarray, np.ndarray]:
    """The flat index and the size of each. Filling in a NaN is the largest of changes."""
    places = np.flatnonzero(band.mask)
    real = np.result_type(band.before.dtype, np.float32)
    with np.errstate(all="ignore"):
        sizes = np.abs(np.subtract(band.before.take(places), band.after.take(places), dtype=real))
    sizes[np.isnan(sizes)] = np.inf
    return places, sizes


def _largest_in(band: Band, top: int, places: np.ndarray, sizes: np.ndarray) -> list[_Change]:
    if len(sizes) > _CANDIDATES:
        best = np.argpartition(sizes, -_CANDIDATES)[-_CANDIDATES:]
        places, sizes = places[best], sizes[best]
    rows, columns, _ = np.unravel_index(places, band.mask.shape)
    found: list[_Change] = []
    while len(sizes) and len(found) < _CROPS:
        at = sizes.argmax()
        found.append(_Change(float(sizes[at]), top + int(rows[at]), int(columns[at])))
        far = np.maximum(abs(rows - rows[at]), abs(columns - columns[at])) >= _CROP_SIDE
        rows, columns, sizes = rows[far], columns[far], sizes[far]
    return found


def _apart(changes: list[_Change]) -> list[_Change]:
    kept: list[_Change] = []
    for one in sorted(changes, reverse=True):
        gaps = (max(abs(one.row - other.row), abs(one.column - other.column)) for other in kept)
        if len(kept) < _CROPS and all(gap >= _CROP_SIDE for gap in gaps):
            kept.append(one)
    return kept


def _crop(view: View, change: _Change, value_range: tuple[float, float]) -> Crop:
    def span(centre: int, length: int) -> slice:
        start = max(min(centre - _CROP_SIDE // 2, length - _CROP_SIDE), 0)
        return slice(start, min(start + _CROP_SIDE, length))

    rows, columns = span(change.row, view.header.height), span(change.column, view.header.width)
    before, after, mask = (array[:, columns] for array in view.read(rows))
    at = change.row - rows.start, change.column - columns.start
    return Crop(
        _png(_shown(before, value_range)), _png(_shown(after, value_range)),
        _overlay(_any_channel(mask)),
        rows.start, columns.start, len(mask), mask.shape[1], change.row, change.column,
        (_written(before[at]), _written(after[at])),
    )  # fmt: skip


def _written(pixel: np.ndarray) -> str:
    return ", ".join(f"{x:.5g}" if isinstance(x, float) else f"{x:d}" for x in pixel.tolist())


def _stretch(overview: Band, header: Header) -> tuple[float, float] | None:
    """From the restored picture, whose range the defects no longer hide."""
    if header.dtype in (np.uint8, np.bool_):
        return None
    after, before = (_measurements(a, header.no_data) for a in (overview.after, overview.before))
    thinned = after[:: after.size // _LOSSLESS_SAMPLES + 1]
    for values, ends in ((thinned, _STRETCH_PERCENTILES), (after, (0, 100)), (before, (0, 100))):
        if values.size:
            black, white = np.percentile(values.astype(np.float64), ends)
            if black < white:
                return float(black), float(white)
    flat = float(after[0]) if after.size else 0.0
    return flat - max(abs(flat), 1), flat + max(abs(flat), 1)


def _measurements(samples: np.ndarray, no_data: float | None) -> np.ndarray:
    values = samples.ravel()
    if values.dtype.kind == "f":
        # The ends of the range stand for no data too.
        values = values[np.abs(values) < 0.99 * np.finfo(values.dtype).max]
    return values if no_data is None else values[values != no_data]


def _shown(samples: np.ndarray, value_range: tuple[float, float]) -> np.ndarray:
    black, white = value_range
    if samples.dtype != np.uint8 or white != 255:
        real = np.result_type(samples.dtype, np.float32)
        with np.errstate(all="ignore"):
            scaled = (samples.astype(real) - black) * (255 / (white - black)) + 0.5
        samples = np.fmin(np.fmax(scaled, 0), 255).astype(np.uint8)  # NaN is black.
    return samples[..., 0] if samples.shape[-1] == 1 else samples


def _any_channel(mask: np.ndarray) -> np.ndarray:
    return mask[..., 0] if mask.shape[-1] == 1 else mask[..., 0] | mask[..., 1] | mask[..., 2]


def _enlarged(marked: np.ndarray) -> np.ndarray:
    for _ in range(2):
        padded = np.pad(marked, ((1, 1), (0, 0)))
        marked = (padded[:-2] | marked | padded[2:]).T
    return marked


def _overlay(marked: np.ndarray) -> bytes:
    indices, palette = np.ascontiguousarray(marked).view(np.uint8), (0, 0, 0, *_MASK_COLOUR)
    return _saved(indices, "PNG", palette, bits=1, transparency=0, compress_level=1)


def _png(pixels: np.ndarray) -> bytes:
    return _saved(pixels, "PNG", compress_level=1)


def _jpeg(pixels: np.ndarray) -> bytes:
    for quality in _JPEG_QUALITIES:
        picture = _saved(pixels, "JPEG", quality=quality, subsampling=0)
        if len(picture) <= _OVERVIEW_BYTES:
            break
    return picture


def _saved(pixels: np.ndarray, format: str, palette: tuple[int, ...] = (), **options: Any) -> bytes:
    from PIL import Image

    image = Image.fromarray(pixels)
    if palette:
        image.putpalette(palette)
    image.save(buffer := io.BytesIO(), format, **options)
    return buffer.getvalue()
