"""Rows of one TIFF page, decoded from just the strips or tiles that hold them.

Alone, tifffile has no LZW, fax or JPEG decoder. Such strips are wrapped in a small TIFF of their
own and handed to Pillow's libtiff, which could otherwise only decode whole pages.
"""

import io
import itertools
from typing import Any, BinaryIO

import numpy as np
import tifffile

from restore.files._picture import CUT_OFF, Refusal
from restore.files.formats._tiff._ifd import UNDEFINED, Dialect, Tag
from restore.files.formats._tiff._tags import YCBCR

_NONE, _OLD_JPEG, _JPEG = 1, 6, 7
_FAX = (2, 3, 4)
_LIBTIFF_BYTES = (5, 32773, 50000)  # LZW, PackBits, Zstandard
_TIFFFILE_BYTES = (8, 32946, 34925)  # Deflate under both its codes, LZMA
_BLOCK_BYTES = 4 << 20
_BLOCKS_KEPT = 2  # neighbouring bands overlap
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class PageRows:
    def __init__(self, stream: BinaryIO, page: Any, offsets: Any, counts: Any) -> None:
        """`page` describes the coding; the strips or tiles may be those of a page like it."""
        self._stream, self._page, self._offsets, self._counts = stream, page, offsets, counts
        self._planes, _, self._height, self._width, self._samples = page.shaped
        self._rows = page.tilelength if page.is_tiled else page.rowsperstrip or self._height
        self._columns = page.tilewidth if page.is_tiled else self._width
        self._across, self._down = -(-self._width // self._columns), -(-self._height // self._rows)
        self._row_bytes = (self._columns * self._samples * page.bitspersample + 7) // 8
        self._blocks: dict[int, np.ndarray] = {}

    def check_complete(self, file_size: int) -> None:
        ends = [offset + count for offset, count in zip(self._offsets, self._counts, strict=False)]
        if len(ends) < self._planes * self._down * self._across or max(ends) > file_size:
            raise Refusal(CUT_OFF)
        raw_size = self._planes * self._height * self._across * self._row_bytes
        raw = self._page.compression == _NONE and self._page.photometric != YCBCR
        if raw and all(self._counts) and raw_size > file_size:
            raise Refusal(f"{CUT_OFF} (too little data for its size)")

    def read(self, top: int, bottom: int) -> np.ndarray:
        """The stored samples, (rows, width, samples)."""
        page = self._page
        out = np.empty((bottom - top, self._width, self._planes * self._samples), page.dtype)
        step = max(1, _BLOCK_BYTES // (self._row_bytes * self._across * self._planes))
        if self._needs_whole_page():
            step = self._height
        elif page.compression == _NONE and not page.is_tiled:
            for start in range(top, bottom, step):
                out[start - top :][:step] = self._raw(start, min(start + step, bottom))
            return out
        else:
            step = max(1, step // self._rows) * self._rows
        for start in range(top - top % step, bottom, step):
            if start not in self._blocks:
                while len(self._blocks) >= _BLOCKS_KEPT:
                    del self._blocks[next(iter(self._blocks))]
                self._blocks[start] = self._block(start, min(start + step, self._height))
            part = self._blocks[start][max(top - start, 0) : bottom - start]
            out[max(start - top, 0) :][: len(part)] = part
        return out

    def _needs_whole_page(self) -> bool:
        page = self._page
        return page.compression == _OLD_JPEG or (
            page.photometric == YCBCR and page.compression != _JPEG
        )

    def _raw(self, top: int, bottom: int) -> np.ndarray:
        """Uncompressed rows are read straight from the file, however long their strip."""
        planes = []
        for plane in range(self._planes):
            pieces = []
            for strip in range(top // self._rows, -(-bottom // self._rows)):
                first = max(top - strip * self._rows, 0)
                length = (min(bottom - strip * self._rows, self._rows) - first) * self._row_bytes
                offset = self._offsets[plane * self._down + strip]
                at = offset + first * self._row_bytes
                pieces.append(self._bytes(at, length) if offset else bytes(length))
            planes.append(self._unpacked(b"".join(pieces)))
        return planes[0] if len(planes) == 1 else np.concatenate(planes, axis=-1)

    def _block(self, top: int, bottom: int) -> np.ndarray:
        if self._needs_whole_page():
            self._stream.seek(0)
            return _by_pillow(self._stream, self._page.index, self._height * self._width, "RGB")
        shape = (bottom - top, self._width, self._planes, self._samples)
        block = np.zeros(shape, self._page.dtype)
        for plane in range(self._planes):
            indices, areas = [], []
            for row in range(top, bottom, self._rows):
                first = (plane * self._down + row // self._rows) * self._across
                for index, left in enumerate(range(0, self._width, self._columns), first):
                    if self._counts[index]:  # a sparse file leaves out what is all zero
                        indices.append(index)
                        areas.append(
                            block[row - top :, left:, plane][: self._rows, : self._columns]
                        )
            heights = [self._rows if self._page.is_tiled else len(area) for area in areas]
            decoded = self._decoded(indices, heights) if indices else block
            for area, row in zip(areas, itertools.accumulate(heights, initial=0), strict=False):
                area[:] = decoded[row : row + len(area), : area.shape[1]]
        return block.reshape(*shape[:2], -1)

    def _decoded(self, indices: list[int], heights: list[int]) -> np.ndarray:
        """Strips or tiles, one under the other."""
        page, compression = self._page, int(self._page.compression)
        pieces = [self._bytes(self._offsets[index], self._counts[index]) for index in indices]
        if compression == _JPEG:
            tags = {256: self._columns, 258: page.bitspersample, 277: self._samples}
            tags[262] = page.photometric if self._samples > 1 else 1
            return self._by_libtiff(pieces, sum(heights), tags)
        if compression in _FAX:
            tags = {256: self._columns, 258: 1, 262: 1, 292: page.tags.valueof(292, 0)}
            return self._by_libtiff(pieces, sum(heights), tags) != 0
        if compression in _LIBTIFF_BYTES:  # as plain bytes, so that any sample type passes
            tags = {256: self._row_bytes, 258: 8, 262: 1}
            return self._unpacked(self._by_libtiff(pieces, sum(heights), tags))
        if compression == _NONE or compression in _TIFFFILE_BYTES:
            lengths = [height * self._row_bytes for height in heights]
            data = b"".join(map(_inflated, pieces, lengths, itertools.repeat(compression)))
            return self._unpacked(data)
        if compression not in tifffile.TIFF.DECOMPRESSORS:
            name = getattr(page.compression, "name", compression)
            raise Refusal(f"its compression ({name}) needs the package imagecodecs")
        return np.concatenate(
            [page.decode(*pair)[0][0] for pair in zip(pieces, indices, strict=True)]
        )

    def _by_libtiff(self, pieces: list[bytes], height: int, values: dict[int, int]) -> np.ndarray:
        dialect, counts = Dialect(), [len(piece) for piece in pieces]
        *offsets, end = itertools.accumulate(counts, initial=8)
        values = {**values, 257: height, 259: self._page.compression, 278: self._rows}
        tags = [dialect.longs(code, value) for code, value in values.items()]
        tags += [dialect.longs(273, *offsets), dialect.longs(279, *counts)]
        if self._page.jpegtables:
            tags.append(Tag(347, UNDEFINED, self._page.jpegtables))
        if values[262] == YCBCR:
            tags.append(dialect.longs(530, *(self._page.subsampling or (2, 2))))
        file = b"".join([dialect.start(end), *pieces, dialect.directory(tags, end)])
        return _by_pillow(io.BytesIO(file), 0, height * values[256])

    def _bytes(self, offset: int, length: int) -> bytes:
        self._stream.seek(offset)
        data = self._stream.read(length)
        if len(data) < length:
            raise Refusal(CUT_OFF)
        return data.translate(_REVERSED_BITS) if self._page.fillorder == 2 else data

    def _unpacked(self, data: Any) -> np.ndarray:
        """Decompressed bytes as samples."""
        page, dtype = self._page, self._page.dtype
        rows = np.frombuffer(data, np.uint8).reshape(-1, self._row_bytes)
        shape, bits = (len(rows), self._columns, self._samples), page.bitspersample
        predictor = 1 if page.compression in (_NONE, 32773) else page.predictor
        if bits != 8 * dtype.itemsize:
            digits = np.unpackbits(rows, axis=1, count=self._columns * self._samples * bits)
            weights = (1 << np.arange(bits)[::-1]).astype(f"u{dtype.itemsize}")
            values = digits if bits == 1 else digits.reshape(-1, bits) @ weights
            return values.reshape(shape).view(dtype)
        if predictor == 3:  # differences of bytes, which are grouped by their significance
            sums = rows.reshape(len(rows), -1, self._samples).cumsum(axis=1, dtype=np.uint8)
            floats = sums.reshape(len(rows), dtype.itemsize, -1).transpose(0, 2, 1).copy()
            return floats.view(dtype.newbyteorder(">")).reshape(shape)
        values = rows.view(f"{page.parent.byteorder}u{dtype.itemsize}").reshape(shape)
        unsigned = np.dtype(f"u{dtype.itemsize}")
        if predictor == 2:
            values = values.cumsum(axis=1, dtype=unsigned)
        elif predictor != 1:
            raise Refusal(f"TIFF predictor {int(predictor)} is not supported")
        return values.astype(unsigned, copy=False).view(dtype)


def _inflated(data: bytes, length: int, compression: int) -> bytes:
    """Exactly `length` bytes, and never more in memory, whatever the data would swell to."""
    if compression == 34925:
        import lzma

        data = lzma.LZMADecompressor().decompress(data, length + 1)
    elif compression != _NONE:
        import zlib

        data = zlib.decompressobj().decompress(data, length + 1)  # one more reaches the checksum
    if len(data) < length:
        raise Refusal(CUT_OFF)
    return data[:length]


def _by_pillow(stream: BinaryIO, index: int, pixels: int, mode: str | None = None) -> np.ndarray:
    from PIL.TiffImagePlugin import TiffImageFile

    from restore.files.formats._pillow import allowing, quieten_libtiff

    quieten_libtiff()
    with allowing(pixels):
        image = TiffImageFile(stream)
        image.seek(index)
        image.getexif().pop(274, None)  # or Pillow would turn the page, and then we would
        image.use_load_libtiff = True
        return np.atleast_3d(np.asarray(image.convert(mode) if mode else image))
