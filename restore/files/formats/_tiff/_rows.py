"""Rows of one TIFF page, decoded from just the strips or tiles that hold them.

tifffile decodes a sound strip or tile. It cannot read part of an uncompressed strip, and it refuses
or misreads some that libtiff forgives; libtiff takes whole pages, so those are unpacked here.
"""

import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
import tifffile

from restore.files._picture import CUT_OFF, Refusal, cast, unsupported
from restore.files.formats._tiff._layout import (
    DEFLATE,
    DIFFERENCES,
    FAX,
    FLOAT_PREDICTORS,
    JPEG,
    LZMA,
    LZW,
    NO_PREDICTOR,
    OLD_JPEG,
    PACKBITS,
    UNCOMPRESSED,
    YCBCR,
    ZSTANDARD,
)
from restore.files.formats._tiff._libtiff import whole_page
from restore.files.formats._tiff._tags import coding_of

_OF_BYTES = (UNCOMPRESSED, LZW, *DEFLATE, PACKBITS, LZMA, ZSTANDARD)
# libtiff decodes a whole page at a byte a pixel. Past this, fax is decoded strip by strip.
_LARGEST_WHOLE_FAX = 1 << 26
_RGB_FROM_CHROMA = np.array([[0, -0.344136, 1.772], [1.402, -0.714136, 0]], np.float32)  # JFIF
_BLOCK_BYTES = 4 << 20
_BLOCKS_KEPT = 2  # neighbouring bands overlap
# In pixels. A tile is held whole, and no writer gives a small picture a larger one.
_LARGEST_TILE = 8192**2


class PageRows:
    def __init__(self, stream: BinaryIO, page: Any, offsets: Any, no_data: float | None) -> None:
        """`page` describes the coding; the strips or tiles may be those of a page like it."""
        self._stream, self._page = stream, page
        self._offsets, self._counts, self._absent = offsets, page.databytecounts, no_data or 0
        self._planes, _, self._height, self._width, self._samples = page.shaped
        self._rows = page.tilelength if page.is_tiled else page.rowsperstrip or self._height
        self._columns = page.tilewidth if page.is_tiled else self._width
        largest = max(_LARGEST_TILE, 4 * self._height * self._width)
        if page.is_tiled and self._rows * self._columns > largest:
            raise Refusal(f"{CUT_OFF} or damaged (its tiles are far larger than its picture)")
        self._across, self._down = -(-self._width // self._columns), -(-self._height // self._rows)
        self._row_bytes = (self._columns * self._samples * page.bitspersample + 7) // 8
        self._blocks: dict[int, np.ndarray] = {}
        self._whole: np.ndarray | None = None
        self._sound = _suits_tifffile(page)

    def raw_spans(self) -> Iterator[tuple[int, int]]:
        """The offset and length of each strip or tile, were it uncompressed."""
        for index, offset in enumerate(self._offsets[: self._planes * self._down * self._across]):
            left = (
                self._rows
                if self._page.is_tiled
                else self._height - index % self._down * self._rows
            )
            yield offset, min(left, self._rows) * self._row_bytes

    def check_places(self, file_size: int) -> None:
        ends = [offset + count for offset, count in zip(self._offsets, self._counts, strict=False)]
        if len(ends) < self._planes * self._down * self._across or max(ends) > file_size:
            raise Refusal(CUT_OFF)

    def check_complete(self, file_size: int) -> None:
        self.check_places(file_size)
        raw_size = self._planes * self._height * self._across * self._row_bytes
        raw = self._page.compression == UNCOMPRESSED and self._page.photometric != YCBCR
        if raw and all(self._counts) and raw_size > file_size:
            raise Refusal(f"{CUT_OFF} (too little data for its size)")
        if self._page.compression not in (*_OF_BYTES, *FAX, OLD_JPEG) and not self._has_codec():
            name = getattr(self._page.compression, "name", self._page.compression)
            raise unsupported(f"TIFF compression {name}")

    def read(self, top: int, bottom: int) -> np.ndarray:
        """The stored samples, (rows, width, samples)."""
        page = self._page
        out = np.empty((bottom - top, self._width, self._planes * self._samples), page.dtype)
        step = max(1, _BLOCK_BYTES // (self._row_bytes * self._across * self._planes))
        if self._whole is None and self._needs_libtiff():
            self._whole = whole_page(self._stream, page)
        if self._whole is not None:
            out[:] = self._whole[top:bottom]
        elif page.compression == UNCOMPRESSED and not page.is_tiled:
            self._read_raw(top, out, step)
        else:
            try:
                self._read_blocks(top, out, max(1, step // self._rows) * self._rows)
            except (RuntimeError, ValueError):
                if page.compression in DEFLATE:  # libtiff may stop short of the checksum
                    raise
                self._whole = whole_page(self._stream, page)
                out[:] = self._whole[top:bottom]
        return out

    def _has_codec(self) -> bool:
        return self._page.compression in tifffile.TIFF.DECOMPRESSORS

    def _needs_libtiff(self) -> bool:
        page = self._page
        if page.compression in FAX:
            return self._height * self._width <= _LARGEST_WHOLE_FAX or not self._has_codec()
        is_ycbcr = page.photometric == YCBCR and page.compression != JPEG
        return page.compression == OLD_JPEG or is_ycbcr

    def _read_raw(self, top: int, out: np.ndarray, step: int) -> None:
        """Uncompressed rows are read straight from the file, however long their strip."""
        page = self._page
        if self._planes == 1 and page.bitspersample == 8 * out.itemsize and page.fillorder == 1:
            self._fill(out.reshape(len(out), -1).view(np.uint8), 0, top)
            if not out.dtype.newbyteorder(page.parent.byteorder).isnative:
                out.byteswap(inplace=True)
            return
        for start in range(0, len(out), step):
            for plane, part in enumerate(
                np.split(out[start : start + step], self._planes, axis=-1)
            ):
                rows = np.empty((len(part), self._row_bytes), np.uint8)
                self._fill(rows, plane, top + start)
                part[:] = self._unpacked(self._in_bit_order(rows.tobytes()))

    def _fill(self, rows: np.ndarray, plane: int, top: int) -> None:
        """Read stored bytes into `rows`, in one call for strips that follow one another."""
        runs: list[list[int]] = []  # a place in the file, a first row and a count
        follows = None
        for strip in range(top // self._rows, -(-(top + len(rows)) // self._rows)):
            first = max(top, strip * self._rows)
            count = min(top + len(rows), (strip + 1) * self._rows) - first
            offset = self._offsets[plane * self._down + strip]
            at = offset + (first - strip * self._rows) * self._row_bytes
            if not offset:  # a sparse file leaves out what holds no data
                absent = np.array(
                    self._absent, self._page.dtype.newbyteorder(self._page.parent.byteorder)
                )
                rows[first - top :][:count] = np.resize(
                    absent.reshape(1).view(np.uint8), self._row_bytes
                )
            elif at == follows:
                runs[-1][2] += count
            else:
                runs.append([at, first - top, count])
            follows = at + count * self._row_bytes if offset else None
        for at, first, count in runs:
            self._stream.seek(at)
            if self._stream.readinto(rows[first : first + count]) < count * self._row_bytes:  # type: ignore[attr-defined]
                raise Refusal(CUT_OFF)

    def _read_blocks(self, top: int, out: np.ndarray, step: int) -> None:
        bottom = top + len(out)
        for start in range(top - top % step, bottom, step):
            stop = min(start + step, self._height)
            if start not in self._blocks:
                if top <= start and stop <= bottom:
                    self._decode_into(out[start - top : stop - top], start)
                    continue
                while len(self._blocks) >= _BLOCKS_KEPT:
                    del self._blocks[next(iter(self._blocks))]
                block = np.empty((stop - start, *out.shape[1:]), out.dtype)
                self._decode_into(block, start)
                self._blocks[start] = block
            part = self._blocks[start][max(top - start, 0) : bottom - start]
            out[max(start - top, 0) :][: len(part)] = part

    def _decode_into(self, block: np.ndarray, top: int) -> None:
        for plane, samples in enumerate(np.split(block, self._planes, axis=-1)):
            for row in range(0, len(block), self._rows):
                first = (plane * self._down + (top + row) // self._rows) * self._across
                for index, left in enumerate(range(0, self._width, self._columns), first):
                    area = samples[row : row + self._rows, left : left + self._columns]
                    if self._counts[index]:
                        area[:] = self._decoded(index, len(area))[: len(area), : area.shape[1]]
                    else:  # a sparse file leaves out what holds no data
                        area[:] = self._absent
        if self._page.photometric == YCBCR and self._planes > 1:  # else JPEG's decoder has done it
            rgb = block[..., :1] + (block[..., 1:3] - np.float32(128)) @ _RGB_FROM_CHROMA
            block[..., :3] = cast(rgb, block.dtype)

    def _decoded(self, index: int, rows: int) -> np.ndarray:
        """At least `rows` rows of a strip or tile."""
        page = self._page
        self._stream.seek(self._offsets[index])
        data = self._stream.read(self._counts[index])
        if page.compression == JPEG and self._planes > 1:
            plane = imagecodecs.jpeg_decode(data, tables=page.jpegtables)
            if plane.shape[1] < self._columns:  # subsampled chroma
                across, down = page.subsampling or (2, 2)
                plane = plane.repeat(down, axis=0).repeat(across, axis=1)
            return plane[..., None]
        if page.compression == LZW:  # without its end mark, the last code would be misread
            data += bytes(2)
        if self._sound:
            try:
                return page.decode(data, index, jpegtables=page.jpegtables)[0][0]
            except Exception:  # its errors have no common base in 2024.8.30
                if page.compression not in _OF_BYTES:
                    raise
                self._sound = False  # the other strips are likely to have the same flaw
        data = _inflated(self._in_bit_order(data), page.compression, self._rows * self._row_bytes)
        if len(data) < rows * self._row_bytes:
            raise Refusal(f"{CUT_OFF} or damaged (a strip ends early)")
        return self._unpacked(memoryview(data)[: rows * self._row_bytes])

    def _in_bit_order(self, data: bytes) -> bytes:
        return imagecodecs.bitorder_decode(data) if self._page.fillorder == 2 else data

    def _unpacked(self, data: Any) -> np.ndarray:
        """Decompressed bytes as samples."""
        page, dtype = self._page, self._page.dtype
        rows = np.frombuffer(data, np.uint8).reshape(-1, self._row_bytes)
        shape, bits = (len(rows), self._columns, self._samples), page.bitspersample
        predictor = coding_of(page).predictor
        if bits == 24:  # the byte order that imagecodecs gives these depends on its version
            return rows.reshape(*shape, 3) @ np.array([1 << 16, 1 << 8, 1], dtype)
        if bits != 8 * dtype.itemsize:
            count = self._columns * self._samples
            return imagecodecs.packints_decode(data, dtype, bits, runlen=count).reshape(shape)
        if predictor not in (NO_PREDICTOR, DIFFERENCES, *FLOAT_PREDICTORS):
            raise unsupported(f"TIFF predictor {int(predictor)}")
        undo = tifffile.TIFF.UNPREDICTORS[predictor]
        if predictor in FLOAT_PREDICTORS:
            return undo(rows.view(f"f{dtype.itemsize}").reshape(shape).copy(), axis=-2).view(dtype)
        values = rows.view(f"{page.parent.byteorder}u{dtype.itemsize}").reshape(shape)
        return undo(values.astype(f"u{dtype.itemsize}", copy=False), axis=-2).view(dtype)


def _suits_tifffile(page: Any) -> bool:
    """Whether tifffile, if it decodes the page's strips at all, gives the right values."""
    if page.compression not in _OF_BYTES:
        return True
    if page.bitspersample != 8 * page.dtype.itemsize:
        return page.predictor == 1 and page.bitspersample != 24
    # It applies a predictor that libtiff ignores, and sums floats where libtiff sums their bits.
    fitting = FLOAT_PREDICTORS if page.dtype.kind == "f" else (DIFFERENCES,)
    return page.predictor == NO_PREDICTOR or coding_of(page).predictor in fitting


def _inflated(data: bytes, compression: int, length: int) -> bytes:
    """At most about `length` bytes, whatever the data would swell to."""
    if compression == UNCOMPRESSED:
        return data
    try:
        return tifffile.TIFF.DECOMPRESSORS[compression](data, out=length)
    except RuntimeError:
        if compression not in DEFLATE:
            raise
        # zlib takes a strip that is too long, too. One byte more reaches the checksum.
        return zlib.decompressobj().decompress(data, length + 1)
