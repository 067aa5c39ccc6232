"""WebP. Each frame is encoded alone and they are joined here, since libwebp merges equal ones."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from restore.files._fit import durations
from restore.files._metadata import EXIF_PREFIX, Metadata, exif_orientation
from restore.files._picture import CUT_OFF, Header, Opened, Picture, Refusal
from restore.files.formats._pillow import (
    encoded,
    frames_of,
    image_of,
    with_frames,
)

_ICC, _ALPHA, _EXIF, _XMP, _ANIMATED = 32, 16, 8, 4, 2
_CHUNKS = (b"VP8 ", b"VP8L", b"VP8X", b"ALPH", b"ANIM", b"ANMF", b"ICCP", b"EXIF", b"XMP ")
_NO_BLENDING = b"\2"


def open_webp(stream: BinaryIO) -> Opened:
    from PIL.WebPImagePlugin import WebPImageFile

    data = stream.read()
    return with_frames(_webp_header(data), WebPImageFile, data)


def write_webp(stream: BinaryIO, picture: Picture) -> list[str]:
    header, metadata, frames = picture.header, picture.metadata, frames_of(picture)
    warnings, icc = [], metadata.icc
    if icc and icc[16:20] == b"GRAY":
        warnings.append("WebP stores grey as RGB: the grey ICC profile is not kept")
        icc = None
    animated = len(frames) > 1 or metadata.durations is not None
    size = _three_bytes(header.width - 1) + _three_bytes(header.height - 1)
    flags = (
        _ICC * bool(icc)
        + _ALPHA * header.has_alpha
        + _EXIF * bool(metadata.exif)
        + _XMP * bool(metadata.xmp)
        + _ANIMATED * animated
    )
    chunks = [_chunk(b"VP8X", struct.pack("<I", flags) + size), _chunk(b"ICCP", icc)]
    if animated:
        settings = struct.pack("<4sH", metadata.background or b"", min(metadata.plays, 65535))
        chunks.append(_chunk(b"ANIM", settings))
    for frame, duration in zip(frames, durations(header), strict=True):
        # `exact` keeps the colours under transparent pixels.
        still = encoded(image_of(frame), "WEBP", lossless=True, exact=True, quality=25, method=1)
        coded = _chunk(b"VP8L", bytes(dict(_riff_chunks(still[12:]))[b"VP8L"]))
        placing = bytes(6) + size + _three_bytes(round(duration)) + _NO_BLENDING
        chunks.append(_chunk(b"ANMF", placing + coded) if animated else coded)
    chunks += [_chunk(b"EXIF", metadata.exif), _chunk(b"XMP ", metadata.xmp)]
    stream.write(_chunk(b"RIFF", b"WEBP" + b"".join(chunks)))
    return warnings


def _chunk(name: bytes, data: bytes | None) -> bytes:
    return name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2) if data else b""


def _three_bytes(number: int) -> bytes:
    return min(number, 2**24 - 1).to_bytes(3, "little")


def _riff_chunks(data: bytes | memoryview) -> Iterator[tuple[bytes, memoryview]]:
    view, at = memoryview(data), 0
    while at + 8 <= len(view):
        name, length = struct.unpack_from("<4sI", view, at)
        yield name, view[at + 8 : at + 8 + length]
        at += 8 + length + length % 2


def _webp_header(data: bytes) -> Header:
    end = 8 + _number(data[4:8])
    if end > len(data):
        raise Refusal(CUT_OFF)
    chunks = list(_riff_chunks(memoryview(data)[12:end]))
    named, frames = dict(chunks), [body for name, body in chunks if name == b"ANMF"]
    if extended := named.get(b"VP8X"):
        width, height = 1 + _number(extended[4:7]), 1 + _number(extended[7:10])
        has_alpha = bool(extended[0] & _ALPHA)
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
        background=bytes(named.get(b"ANIM", b"")[:4]) or None,
        plays=_number(named.get(b"ANIM", b"")[4:6]),
        notes=tuple(
            f"the WebP's chunk {name.decode('ascii', 'replace')!r} is left out"
            for name in named
            if name not in _CHUNKS
        ),
        lossy=b"VP8 " in named or any(b"VP8 " in dict(_riff_chunks(f[16:])) for f in frames),
    )
    shape = (len(frames),) * bool(frames) + (height, width, 3)
    return Header(shape, np.dtype(np.uint8), True, has_alpha, None, "WebP", metadata)


def _number(data: bytes | memoryview) -> int:
    return int.from_bytes(data, "little")
