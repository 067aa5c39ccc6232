"""Writing JPEG, BMP, GIF and WebP.

Pillow and libwebp merge equal frames, so each frame is encoded alone and they are joined here.
"""

import io
import struct
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from restore.files._fit import durations
from restore.files._metadata import EXIF_PREFIX
from restore.files._picture import Picture
from restore.files.formats import _cmyk, _containers

_JPEG_QUALITY = 95
_JPEG_SEGMENT = 65500
_GIF_COLOURS = 256
_GIF_CLEAR_AFTER, _GIF_LEAVE = 2, 1
_WEBP_NO_BLENDING = b"\2"


def write_jpeg(stream: BinaryIO, picture: Picture) -> list[str]:
    metadata = picture.metadata
    warnings = [f"JPEG is lossy (quality {_JPEG_QUALITY}): every pixel may change"]
    options: dict[str, Any] = {"icc_profile": metadata.icc, "dpi": metadata.dpi}
    segments = {
        "exif": metadata.exif and EXIF_PREFIX + metadata.exif,
        "xmp": metadata.xmp,
        "comment": metadata.comment,
    }
    for name, data in segments.items():
        if data and len(data) > _JPEG_SEGMENT:
            warnings.append(f"JPEG does not keep {name} data over 64 KiB")
        else:
            options[name] = data
    if picture.inks is None:
        image = _image(_frames(picture)[0])
    else:
        size = (picture.header.width, picture.header.height)
        image = Image.frombytes("CMYK", size, _cmyk.separated(picture).tobytes())
    given = {name: value for name, value in options.items() if value}
    stream.write(_encoded(image, "JPEG", quality=_JPEG_QUALITY, subsampling=0, **given))
    return warnings


def write_bmp(stream: BinaryIO, picture: Picture) -> list[str]:
    stream.write(_encoded(_image(_frames(picture)[0]), "BMP", dpi=picture.metadata.dpi or (0, 0)))
    return []


def write_gif(stream: BinaryIO, picture: Picture) -> list[str]:
    from PIL.GifImagePlugin import getdata

    header, frames, plays = picture.header, _frames(picture), picture.metadata.plays
    warnings: dict[str, None] = {}
    stream.write(b"GIF89a" + struct.pack("<HHBBB", header.width, header.height, 0x70, 0, 0))
    if len(frames) > 1 and plays != 1:
        repeats = min(max(plays - 1, 0), 65535)
        stream.write(b"!\xff\x0bNETSCAPE2.0\3\1" + struct.pack("<HB", repeats, 0))
    for frame, duration in zip(frames, durations(header), strict=True):
        hundredths = min(round(duration / 10), 65535)
        if 10 * hundredths != duration:
            warnings["GIF counts in hundredths of a second: the timing is rounded"] = None
        image, options = _indexed(frame, header.has_alpha, warnings)
        blocks = getdata(
            image, (0, 0), duration=10 * hundredths, include_color_table=True, **options
        )
        stream.write(b"".join(blocks))
    stream.write(b";")
    return list(warnings)


def _indexed(
    frame: np.ndarray, has_alpha: bool, warnings: dict[str, None]
) -> tuple[Image.Image, dict[str, int]]:
    """A frame as a palette picture, exact if it has few enough colours, and its GIF options."""
    rgb = np.broadcast_to(frame[..., : frame.shape[-1] - has_alpha], (*frame.shape[:2], 3))
    codes, indices = np.unique(rgb @ np.array([1, 1 << 8, 1 << 16]), return_inverse=True)
    if len(codes) <= _GIF_COLOURS - has_alpha:
        palette = codes.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    else:
        warnings[f"GIF holds {_GIF_COLOURS} colours a frame: quality is lost"] = None
        reduced = _image(rgb).quantize(_GIF_COLOURS - has_alpha)
        palette, indices = bytes(reduced.getpalette() or ()), np.asarray(reduced)
    indices = indices.reshape(frame.shape[:2]).astype(np.uint8)
    options = {"disposal": _GIF_LEAVE}
    if has_alpha:
        alpha, clear = frame[..., -1], len(palette) // 3
        if ((alpha != 0) & (alpha != 255)).any():
            warnings["GIF has no partial alpha: pixels become opaque or clear"] = None
        indices[alpha < 128] = clear
        palette += rgb[np.unravel_index(alpha.argmin(), alpha.shape)].tobytes()
        options = {"disposal": _GIF_CLEAR_AFTER, "transparency": clear}
    image = Image.fromarray(indices)
    image.putpalette(palette)
    return image, options


def write_webp(stream: BinaryIO, picture: Picture) -> list[str]:
    header, metadata, frames = picture.header, picture.metadata, _frames(picture)
    warnings, icc = [], metadata.icc
    if icc and icc[16:20] == b"GRAY":
        warnings.append("WebP stores grey as RGB: the grey ICC profile is not kept")
        icc = None
    animated = len(frames) > 1 or metadata.durations is not None
    size = _three_bytes(header.width - 1) + _three_bytes(header.height - 1)
    flags = (
        _containers.WEBP_ICC * bool(icc)
        + _containers.WEBP_ALPHA * header.has_alpha
        + _containers.WEBP_EXIF * bool(metadata.exif)
        + _containers.WEBP_XMP * bool(metadata.xmp)
        + _containers.WEBP_ANIMATED * animated
    )
    chunks = [_chunk(b"VP8X", struct.pack("<I", flags) + size), _chunk(b"ICCP", icc)]
    if animated:
        chunks.append(_chunk(b"ANIM", struct.pack("<IH", 0, min(metadata.plays, 65535))))
    for frame, duration in zip(frames, durations(header), strict=True):
        # `exact` keeps the colours under transparent pixels.
        still = _encoded(_image(frame), "WEBP", lossless=True, exact=True, quality=25, method=1)
        coded = _chunk(b"VP8L", bytes(dict(_containers.riff_chunks(still[12:]))[b"VP8L"]))
        placing = bytes(6) + size + _three_bytes(round(duration)) + _WEBP_NO_BLENDING
        chunks.append(_chunk(b"ANMF", placing + coded) if animated else coded)
    chunks += [_chunk(b"EXIF", metadata.exif), _chunk(b"XMP ", metadata.xmp)]
    stream.write(_chunk(b"RIFF", b"WEBP" + b"".join(chunks)))
    return warnings


def _chunk(name: bytes, data: bytes | None) -> bytes:
    return name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2) if data else b""


def _three_bytes(number: int) -> bytes:
    return min(number, 2**24 - 1).to_bytes(3, "little")


def _frames(picture: Picture) -> np.ndarray:
    samples = picture.samples()
    return samples.reshape(-1, *samples.shape[-3:])


def _image(frame: np.ndarray) -> Image.Image:
    return Image.fromarray(frame[..., 0] if frame.shape[-1] == 1 else frame)


def _encoded(image: Image.Image, format: str, **options: Any) -> bytes:
    # Given a real file, Pillow writes to its descriptor and can miss a short write on a full disk.
    buffer = io.BytesIO()
    image.save(buffer, format, **options)
    return buffer.getvalue()
