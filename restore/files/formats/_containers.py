"""The blocks of GIF and WebP files: their size, timing and completeness, without decoding."""

import struct
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from restore.files._metadata import EXIF_PREFIX, Metadata, exif_orientation
from restore.files._picture import CUT_OFF, Header, Refusal

WEBP_ICC, WEBP_ALPHA, WEBP_EXIF, WEBP_XMP, WEBP_ANIMATED = 32, 16, 8, 4, 2


def gif_header(data: bytes) -> Header:
    try:
        return _gif_header(data)
    except (IndexError, struct.error):
        raise Refusal(CUT_OFF) from None


def _gif_header(data: bytes) -> Header:
    width, height, flags = struct.unpack_from("<HHB", data, 6)
    at = 13 + _gif_table_bytes(flags)
    tables, durations, plays, comment = {data[13:at]}, list[float](), 1, None
    delay, has_alpha = 0, False
    while (kind := data[at]) != 0x3B:
        at += 1
        if kind == 0x21:
            label, start = data[at], at + 1
            at = _after_gif_blocks(data, start)
            if label == 0xF9:
                control, delay = struct.unpack_from("<BH", data, start + 1)
                has_alpha = has_alpha or (bool(control & 1) and not durations)
            elif label == 0xFE:
                comment = data[start + 1 : start + 1 + data[start]]
            elif data.startswith(b"\x0bNETSCAPE2.0\3\1", start):
                (repeats,) = struct.unpack_from("<H", data, start + 14)
                plays = repeats and repeats + 1
        elif kind == 0x2C:
            left, top, across, down, flags = struct.unpack_from("<4HB", data, at)
            width, height = max(width, left + across), max(height, top + down)
            tables.add(data[at + 9 : at + 9 + _gif_table_bytes(flags)])
            at = _after_gif_blocks(data, at + 10 + _gif_table_bytes(flags))
            durations.append(10.0 * delay)
            delay = 0
    metadata, frames = Metadata(palette=True, comment=comment), (len(durations),)
    if len(durations) > 1:
        metadata = replace(metadata, durations=tuple(durations), plays=plays)
    shape = (*(frames if len(durations) != 1 else ()), height, width)
    colours = {table[at : at + 3] for table in tables for at in range(0, len(table), 3)}
    if colours == {b"\0\0\0", b"\xff\xff\xff"} and not has_alpha:
        return Header(shape, np.dtype(bool), format="GIF", metadata=metadata)
    return Header((*shape, 3), np.dtype(np.uint8), True, has_alpha, None, "GIF", metadata)


def _gif_table_bytes(flags: int) -> int:
    return 6 << (flags & 7) if flags & 0x80 else 0


def _after_gif_blocks(data: bytes, at: int) -> int:
    while data[at]:
        at += 1 + data[at]
    return at + 1


def riff_chunks(data: bytes | memoryview) -> Iterator[tuple[bytes, memoryview]]:
    view, at = memoryview(data), 0
    while at + 8 <= len(view):
        name, length = struct.unpack_from("<4sI", view, at)
        yield name, view[at + 8 : at + 8 + length]
        at += 8 + length + length % 2


def webp_header(data: bytes) -> Header:
    end = 8 + _number(data[4:8])
    if end > len(data):
        raise Refusal(CUT_OFF)
    chunks = list(riff_chunks(memoryview(data)[12:end]))
    named, frames = dict(chunks), [body for name, body in chunks if name == b"ANMF"]
    if extended := named.get(b"VP8X"):
        width, height = 1 + _number(extended[4:7]), 1 + _number(extended[7:10])
        has_alpha = bool(extended[0] & WEBP_ALPHA)
    elif b"VP8L" in named:
        bits = _number(named[b"VP8L"][1:5])
        width, height = 1 + (bits & 0x3FFF), 1 + (bits >> 14 & 0x3FFF)
        has_alpha = bool(bits >> 28 & 1)
    else:
        width, height = (side & 0x3FFF for side in struct.unpack_from("<HH", named[b"VP8 "], 6))
        has_alpha = False
    exif = bytes(named.get(b"EXIF", b"")).removeprefix(EXIF_PREFIX) or None
    metadata = Metadata(
        icc=bytes(named.get(b"ICCP", b"")) or None,
        exif=exif,
        xmp=bytes(named.get(b"XMP ", b"")) or None,
        orientation=exif_orientation(exif),
        durations=tuple(float(_number(frame[12:15])) for frame in frames) or None,
        plays=_number(named.get(b"ANIM", b"")[4:6]),
        lossy=b"VP8 " in named or any(b"VP8 " in dict(riff_chunks(f[16:])) for f in frames),
    )
    shape = (len(frames),) * bool(frames) + (height, width, 3)
    return Header(shape, np.dtype(np.uint8), True, has_alpha, None, "WebP", metadata)


def _number(data: bytes | memoryview) -> int:
    return int.from_bytes(data, "little")
