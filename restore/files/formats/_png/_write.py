"""Writing PNG and animated PNG.

The rows go to zlib from here. imagecodecs writes no depth under 8 bits and no side over a million
pixels, and in 2024.9.22 takes a fifth longer on drawings; Pillow writes no 16-bit colour.
"""

import itertools
import struct
import zlib
from collections.abc import Iterator
from fractions import Fraction
from typing import BinaryIO

import numpy as np

from restore.files._fit import durations, rescaled
from restore.files._picture import Picture
from restore.files.formats import _palette
from restore.files.formats._png._deflate import deflater_for
from restore.files.formats._png._pixels import COLOUR_TYPES, SIGNATURE, chunk
from restore.files.formats._png._read import (
    COMMENT_KEYWORD,
    INCHES_A_METRE,
    IPTC_KEYWORD,
    XMP_KEYWORD,
)

_BAND_BYTES = 1 << 20
_UP_FILTER = 2
_INDEXED = 3  # a colour type, whose other bits mean colour and alpha
_COLOUR, _ALPHA = 2, 4
_PLACES = {b"PLTE": 1, b"tRNS": 2, b"bKGD": 2, b"hIST": 2}  # all others come before these
# For each pass, its first row and column, and its steps down and across.
_ADAM7 = (
    (0, 0, 8, 8), (0, 4, 8, 8), (4, 0, 8, 4), (0, 2, 4, 4), (2, 0, 4, 2), (0, 1, 2, 2), (1, 0, 2, 1)
)  # fmt: skip


def write_png(stream: BinaryIO, picture: Picture) -> list[str]:
    def put(name: bytes, data: bytes) -> None:
        stream.write(chunk(name, data))

    key = _colour_key(picture)
    indexed, warnings = _palette.kept(picture, "PNG")
    if picture.metadata.colour_key is not None and key is None:
        warnings.append(
            "alpha replaces the PNG's transparent colour, as a restored pixel had or took it"
        )
    if picture.alpha is not None and key is None and picture.header.white < 255:
        warnings.append("PNG has no alpha under 8 bits: values are scaled to 0..255")
        picture = rescaled(picture, np.uint8)
    header, interlaced = picture.header, picture.metadata.interlaced
    samples = picture.samples() if key is None else picture.samples()[..., :-1]
    depth, kind = header.white.bit_length(), COLOUR_TYPES[samples.shape[-1]]
    if indexed:
        samples, depth, kind = indexed.indices[..., None], indexed.bits, _INDEXED
    frames = samples.reshape(-1, *samples.shape[-3:])
    size = struct.pack(">II", header.width, header.height)

    stream.write(SIGNATURE)
    put(b"IHDR", size + bytes([depth, kind, 0, 0, interlaced]))
    chunks = [*_metadata_chunks(picture), *_copied_chunks(picture, kind, depth, warnings)]
    if key is not None:
        chunks.append((b"tRNS", struct.pack(f">{len(key)}H", *key)))
    if indexed:
        chunks.append((b"PLTE", _palette.table_of(indexed)))
        chunks += [(b"tRNS", indexed.colours[:, -1].tobytes())] * header.has_alpha
    for name, data in sorted(chunks, key=lambda each: _PLACES.get(each[0], 0)):
        put(name, data)
    animated = len(frames) > 1 or picture.metadata.durations is not None
    if animated:
        put(b"acTL", struct.pack(">II", len(frames), picture.metadata.plays))
    sequence = (struct.pack(">I", number) for number in itertools.count())
    for index, (frame, duration) in enumerate(zip(frames, durations(header), strict=True)):
        if animated:
            put(b"fcTL", next(sequence) + size + bytes(8) + _delay(duration) + bytes(2))
        for piece in filter(None, _deflated(frame, depth, interlaced)):
            put(*((b"fdAT", next(sequence) + piece) if index else (b"IDAT", piece)))
    put(b"IEND", b"")
    return warnings


def _colour_key(picture: Picture) -> tuple[int, ...] | None:
    """The file's transparent colour, if it still marks just the transparent pixels."""
    key = picture.metadata.colour_key
    if key is None or picture.alpha is None or len(key) != picture.header.channels:
        return None
    opaque = (picture.samples()[..., :-1] != key).any(axis=-1)
    return key if np.array_equal(opaque * picture.header.white, picture.alpha) else None


def _metadata_chunks(picture: Picture) -> Iterator[tuple[bytes, bytes]]:
    metadata = picture.metadata
    if metadata.icc:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc)
    if metadata.dpi:
        dots = (min(round(dpi * INCHES_A_METRE), 2**31 - 1) for dpi in metadata.dpi)
        yield b"pHYs", struct.pack(">IIB", *dots, 1)
    if metadata.exif:
        yield b"eXIf", metadata.exif
    if metadata.xmp:
        yield b"iTXt", XMP_KEYWORD + bytes(4) + metadata.xmp
    if metadata.comment:
        yield b"tEXt", COMMENT_KEYWORD + metadata.comment.replace(b"\0", b"")
    if resources := metadata.photoshop:
        digits = resources.hex("\n", -36).encode()
        text = b"\niptc\n%8d\n%b\n" % (len(resources), digits)
        yield b"zTXt", IPTC_KEYWORD + b"\0" + zlib.compress(text)


def _copied_chunks(
    picture: Picture, kind: int, depth: int, warnings: list[str]
) -> Iterator[tuple[bytes, bytes]]:
    """The source's other chunks, as far as they fit the colour type and depth."""
    metadata, channels = picture.metadata, 3 if kind & _COLOUR else 1
    has_table = kind == _INDEXED or any(name == b"PLTE" for name, _ in metadata.png_chunks)
    for name, data in metadata.png_chunks:
        fits = True
        if name == b"bKGD" and metadata.palette:  # its index, and then its colour
            colour = np.frombuffer(data[1:], np.uint8).astype(">u2")
            fits = len(colour) == 3 and (channels == 3 or len(set(data[1:])) == 1)
            data = data[:1] if kind == _INDEXED else colour[:channels].tobytes()
        elif name == b"sBIT":
            deepest = 8 if kind == _INDEXED else depth
            fits = len(data) == channels + bool(kind & _ALPHA) and max(data) <= deepest
        elif name == b"hIST":
            fits = has_table
        if not fits:
            warnings.append(f"the PNG's chunk {name.decode()!r} does not fit it and is left out")
        elif not (name == b"pHYs" and metadata.dpi):
            yield name, data


def _delay(milliseconds: float) -> bytes:
    seconds = Fraction(min(milliseconds / 1000, 65535))
    seconds = seconds.limit_denominator(max(1, int(65535 / max(float(seconds), 1))))
    return struct.pack(">HH", seconds.numerator, seconds.denominator)


def _deflated(frame: np.ndarray, depth: int, interlaced: bool) -> Iterator[bytes]:
    deflater = deflater_for(frame)
    passes = (frame[top::down, left::across] for top, left, down, across in _ADAM7)
    for part in (part for part in passes if part.size) if interlaced else [frame]:
        step = max(1, _BAND_BYTES // part[0].nbytes)
        for top in range(0, len(part), step):
            lines = _filtered(_row_bytes(part[max(top - 1, 0) : top + step], depth))
            yield deflater.compress(lines[1 if top else 0 :].data)
    yield deflater.flush()


def _row_bytes(rows: np.ndarray, depth: int) -> np.ndarray:
    if depth < 8:
        bits = np.unpackbits(rows.astype(np.uint8), axis=-1)[..., -depth:] if depth > 1 else rows
        return np.packbits(bits.reshape(len(rows), -1), axis=-1)
    return np.ascontiguousarray(rows, f">u{depth // 8}").reshape(len(rows), -1).view(np.uint8)


def _filtered(rows: np.ndarray) -> np.ndarray:
    """Each row less the row above, after the byte that says so."""
    lines = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    lines[:, 0], lines[0, 1:] = _UP_FILTER, rows[0]
    np.subtract(rows[1:], rows[:-1], out=lines[1:, 1:])
    return lines
