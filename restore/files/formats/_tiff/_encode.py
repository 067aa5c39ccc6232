"""A page's samples as strips or tiles, from bands of rows. tifffile cuts them from whole pages."""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import imagecodecs
import numpy as np

from restore.files.formats._tiff._layout import (
    DEFLATE,
    DIFFERENCES,
    FAX,
    FLOAT_PREDICTORS,
    LZMA,
    LZW,
    NO_PREDICTOR,
    PACKBITS,
    UNCOMPRESSED,
    ZSTANDARD,
    Coding,
)

_STRIP_BYTES = 1 << 18
_LARGEST_STRIP = 4 << 20  # a compressed strip is held whole
_PILLOWS_FAX = {2: "tiff_ccitt", 3: "group3", 4: "group4"}
T4_OPTIONS = 292
# The lowest levels: coding must not take longer than restoring.
_COMPRESSORS: dict[int, Callable[[Any], Any]] = {
    UNCOMPRESSED: lambda rows: rows,
    PACKBITS: imagecodecs.packbits_encode,  # row by row, as TIFF asks
    LZW: imagecodecs.lzw_encode,
    LZMA: partial(imagecodecs.lzma_encode, level=1),
    ZSTANDARD: partial(imagecodecs.zstd_encode, level=1),
    **dict.fromkeys(DEFLATE, partial(imagecodecs.deflate_encode, level=1)),
}


@dataclass(frozen=True)
class Samples:
    """What a page stores."""

    height: int
    width: int
    count: int
    dtype: np.dtype
    bits: int
    order: str

    @property
    def is_packed(self) -> bool:
        return self.bits != 8 * self.dtype.itemsize


class Encoder:
    def __init__(self, samples: Samples, wish: Coding | None) -> None:
        """It follows `wish` as far as that loses no value."""
        self.samples = samples
        self.coding = coding = _possible(wish, samples)
        self.planes = samples.count if coding.planar else 1
        columns = coding.tile[1] if coding.tile else samples.width
        self.row_bytes = (columns * samples.count // self.planes * samples.bits + 7) // 8
        self.rows = coding.tile[0] if coding.tile else self._strip_rows()
        self.across, self.down = -(-samples.width // columns), -(-samples.height // self.rows)

    @property
    def is_compressed(self) -> bool:
        return self.coding.compression != UNCOMPRESSED

    def raw_counts(self) -> list[int]:
        """The bytes of each strip or tile before compression."""
        last = self.rows if self.coding.tile else (self.samples.height - 1) % self.rows + 1
        rows = [self.rows] * ((self.down - 1) * self.across) + [last] * self.across
        return [count * self.row_bytes for count in rows] * self.planes

    def segments(self, bands: Iterator[np.ndarray]) -> Iterator[tuple[int, Any]]:
        """The number and the bytes of each strip or tile of the next frame, in any order."""
        for down, rows in enumerate(self._regrouped(bands, self.rows)):
            if tile := self.coding.tile:
                padding = (0, tile[0] - len(rows)), (0, -rows.shape[1] % tile[1]), (0, 0)
                rows = np.pad(rows, padding)
            for plane, samples in enumerate(np.split(rows, self.planes, axis=-1)):
                first = (plane * self.down + down) * self.across
                for index, piece in enumerate(np.split(samples, self.across, axis=1), first):
                    yield index, self._encoded(piece)

    def raw_rows(self, bands: Iterator[np.ndarray]) -> Iterator[tuple[int, int, np.ndarray]]:
        """Of the next frame's uncompressed strips, however long: a plane, a row, and some rows."""
        step = max(1, _LARGEST_STRIP // (self.row_bytes * self.planes))
        for number, rows in enumerate(self._regrouped(bands, step)):
            for plane, samples in enumerate(np.split(rows, self.planes, axis=-1)):
                stored = np.frombuffer(self._encoded(samples), np.uint8)
                yield plane, number * step, stored.reshape(len(rows), -1)

    def _strip_rows(self) -> int:
        rows, height = self.coding.rows, self.samples.height
        # Programs that put a fax into a PDF need it in one strip.
        any_length = self.coding.compression in (UNCOMPRESSED, *FAX)
        if not rows or not (any_length or min(rows, height) * self.row_bytes <= _LARGEST_STRIP):
            rows = max(1, _STRIP_BYTES // self.row_bytes)
        return min(rows, height)

    def _regrouped(self, bands: Iterator[np.ndarray], rows: int) -> Iterator[np.ndarray]:
        """One frame's bands, cut anew into runs of `rows`."""
        held, height = next(bands), self.samples.height
        for top in range(0, height, rows):
            parts, wanted = [], min(rows, height - top)
            while len(held) < wanted:
                parts.append(held)
                wanted -= len(held)
                held = next(bands)
            yield np.concatenate([*parts, held[:wanted]]) if parts else held[:wanted]
            held = held[wanted:]

    def _encoded(self, rows: np.ndarray) -> Any:
        coding = self.coding
        if coding.compression in FAX:
            data = _fax(rows[..., 0], coding)
        else:
            data = _COMPRESSORS[coding.compression](self._row_bytes(rows))
        return imagecodecs.bitorder_encode(bytes(data)) if coding.lowest_bit_first else data

    def _row_bytes(self, rows: np.ndarray) -> np.ndarray:
        samples, predictor, size = self.samples, self.coding.predictor, rows.itemsize
        if samples.is_packed:
            if samples.bits > 1:
                places = np.arange(samples.bits, dtype=rows.dtype)[::-1]
                rows = (rows[..., None] >> places & 1).astype(bool)
            return np.packbits(rows.reshape(len(rows), -1), axis=1)
        if predictor in FLOAT_PREDICTORS:  # a row's highest bytes first, then its next highest
            stored = np.ascontiguousarray(rows, f">f{size}").view(np.uint8)
            planes = stored.reshape(len(rows), -1, size).swapaxes(1, 2)
            rows = _differences(planes.reshape(len(rows), -1, rows.shape[-1]))
        elif predictor == DIFFERENCES:
            rows = _differences(rows.view(f"u{size}"))
        stored = np.ascontiguousarray(rows, rows.dtype.newbyteorder(samples.order))  # type: ignore[arg-type]
        return stored.reshape(len(rows), -1).view(np.uint8)


def _possible(wish: Coding | None, samples: Samples) -> Coding:
    coding = wish or Coding()
    is_fax = coding.compression in FAX and samples.bits == samples.count == 1
    if wish is None or not (is_fax or coding.compression in _COMPRESSORS):
        helps = samples.dtype.kind in "iu" and samples.dtype.itemsize <= 4
        predictor = DIFFERENCES if helps else NO_PREDICTOR
        coding = Coding(predictor=predictor, planar=coding.planar, tile=coding.tile)
    if coding.predictor in FLOAT_PREDICTORS:
        coding = coding._replace(
            predictor=FLOAT_PREDICTORS[0] if samples.dtype.kind == "f" else NO_PREDICTOR
        )
    if samples.is_packed or coding.compression == UNCOMPRESSED:
        coding = coding._replace(predictor=NO_PREDICTOR)
    return coding._replace(planar=coding.planar and samples.count > 1)


def _differences(rows: np.ndarray) -> np.ndarray:
    return np.concatenate([rows[:, :1], np.diff(rows, axis=1)], axis=1)


def _fax(bits: np.ndarray, coding: Coding) -> bytes:
    """By Pillow's libtiff, which writes whole files: the one strip is cut out of one."""
    from PIL import Image
    from PIL.TiffImagePlugin import TiffImageFile

    tags = {278: len(bits)} | ({T4_OPTIONS: coding.fax_options} if coding.compression == 3 else {})
    file = io.BytesIO()
    image = Image.fromarray(bits.astype(bool, copy=False))
    image.save(file, "TIFF", compression=_PILLOWS_FAX[coding.compression], tiffinfo=tags)
    file.seek(0)
    written = TiffImageFile(file).tag_v2
    (offset,), (count,) = written[273], written[279]
    return file.getvalue()[offset : offset + count]
