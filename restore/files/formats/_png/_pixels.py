"""The stored samples of one PNG frame, decoded by imagecodecs' libpng."""

import struct
import zlib
from contextlib import suppress
from itertools import pairwise

import imagecodecs
import numpy as np

from restore.files._picture import CUT_OFF, Refusal
from restore.files.formats._quiet import quiet_codecs

SIGNATURE = b"\x89PNG\r\n\x1a\n"
COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by samples a pixel

_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
_DEFLATE_BEST_RATIO = 1032
_CHUNK_BYTES = 1 << 20
_TAIL_BYTES = 1 << 10


def chunk(name: bytes, data: bytes | memoryview) -> bytes:
    checksum = zlib.crc32(data, zlib.crc32(name))
    return b"".join([struct.pack(">I4s", len(data), name), data, struct.pack(">I", checksum)])


def decoded(data: bytes, shape: tuple[int, int, int], depth: int, interlaced: bool) -> np.ndarray:
    """The (rows, width, samples) that a frame's zlib stream holds; indices for a palette."""
    height, width, count = shape
    least = height * (1 + (width * count * depth + 7) // 8)
    if least > _DEFLATE_BEST_RATIO * len(data):
        raise Refusal(f"{CUT_OFF} (too little data for its size)")
    with suppress(imagecodecs.PngError):
        return _by_libpng(data, shape, depth, interlaced)
    # libpng refuses a side over a million pixels, and a zlib stream that lacks its end.
    stored = _by_pillow(data, shape, depth, interlaced)
    # Where the data ends early but neatly, Pillow leaves the remaining rows at zero.
    if (interlaced or not stored[-1].any()) and _inflated_size(data, least) < least:
        raise Refusal(CUT_OFF)
    return stored


def _by_libpng(
    data: bytes, shape: tuple[int, int, int], depth: int, interlaced: bool
) -> np.ndarray:
    height, width, count = shape
    # As a still PNG with no palette and no transparent colour, which libpng would apply.
    header = struct.pack(">II5B", width, height, depth, COLOUR_TYPES[count], 0, 0, interlaced)
    # It forgives a wrong zlib checksum unless that comes in one short chunk with the last pixels.
    tail = max(len(data) - _TAIL_BYTES, 0)
    cuts = pairwise([*range(0, tail, _CHUNK_BYTES), tail, len(data)])
    pixels = (chunk(b"IDAT", memoryview(data)[start:stop]) for start, stop in cuts)
    png = b"".join([SIGNATURE, chunk(b"IHDR", header), *pixels, chunk(b"IEND", b"")])
    dtype = np.uint16 if depth == 16 else np.uint8
    stored: np.ndarray = np.empty(shape if count > 1 else shape[:2], dtype)
    try:
        with quiet_codecs():
            imagecodecs.png_decode(png, out=stored)
    except imagecodecs.PngError:
        stored.resize(0, refcheck=False)  # after an error, imagecodecs never lets go of it
        raise
    if depth < 8:  # libpng has spread the values over 0..255
        stored >>= 8 - depth
    return stored.reshape(shape)


def _by_pillow(
    data: bytes, shape: tuple[int, int, int], depth: int, interlaced: bool
) -> np.ndarray:
    from PIL import Image

    height, width, count = shape

    def unpacked(mode: str, packing: str) -> np.ndarray:
        image = Image.frombytes(mode, (width, height), data, "zip", packing, interlaced)
        return np.asarray(image).reshape(height, width, -1)

    if depth < 8:
        return unpacked("P", f"P;{depth}")
    if mode := _MODES.get(count * depth // 8):  # a channel for each byte
        return unpacked(mode, mode).view(f">u{depth // 8}").astype(f"u{depth // 8}", copy=False)
    mode = _MODES[count]  # Pillow keeps one byte of each sample, so ask once for each
    return unpacked(mode, f"{mode};16B").astype(np.uint16) << 8 | unpacked(mode, f"{mode};16L")


def _inflated_size(data: bytes, enough: int) -> int:
    inflater, size, step = zlib.decompressobj(), 0, 1 << 14
    for start in range(0, len(data), step):
        size += len(inflater.decompress(data[start : start + step]))
        if size >= enough:
            break
    return size
