"""JPEG."""

import io
import re
import struct
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from restore.files._metadata import EXIF_PREFIX, Metadata, exif_orientation
from restore.files._picture import Opened, Picture, unsupported
from restore.files.formats import _cmyk, _photoshop
from restore.files.formats._pillow import (
    dpi_of,
    encoded,
    frames_of,
    header_of,
    image_of,
    samples_of,
)

_JPEG_QUALITY = 95
_JPEG_SEGMENT = 65500
_FINEST_DPI = 65535
_PHOTOSHOP = b"Photoshop 3.0\0"
# The segments that are kept, and those that only say how this file is coded.
_UNDERSTOOD = (
    b"JFIF",
    b"JFXX",
    b"AVI1",
    b"Exif\0",
    b"http://ns.adobe.com/xap/",
    b"ICC_PROFILE",
    _PHOTOSHOP,
    b"Adobe",
    b"Ducky",
)
_HIERARCHICAL = (0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF, 0xDE)
_OTHER_CODINGS = {0xF7: "JPEG-LS", 0xCB: "lossless JPEG with arithmetic coding"} | dict.fromkeys(
    _HIERARCHICAL, "hierarchical JPEG"
)
_FRAME_STARTS = (0xC0, 0xC1, 0xC2, 0xC3, 0xC9, 0xCA)


def open_jpeg(stream: BinaryIO) -> Opened:
    from PIL.JpegImagePlugin import JpegImageFile

    _refuse_other_codings(stream)
    image = JpegImageFile(stream)
    info, exif = image.info, image.info.get("exif", b"").removeprefix(EXIF_PREFIX) or None
    # Where a file has EXIF and no resolution, Pillow makes up 72 dpi.
    declares_dpi = info.get("jfif_unit") in (1, 2) or (exif and 282 in image.getexif())
    metadata = Metadata(
        icc=info.get("icc_profile"),
        exif=exif,
        xmp=info.get("xmp"),
        dpi=dpi_of(image) if declares_dpi else None,
        orientation=exif_orientation(exif),
        cmyk=image.mode == "CMYK",
        lossy=True,
        comment=b"\n".join(_segments(image, "COM", b"")) or None,
        photoshop=_photoshop.kept(b"".join(_segments(image, "APP13", _PHOTOSHOP))),
        notes=_unread(image),
    )
    header = header_of(image, "JPEG", metadata)

    def load() -> Picture:
        if not metadata.cmyk:
            return header.holding(samples_of(image, header))
        inks = np.asarray(image)
        return replace(header.holding(_cmyk.shown(inks)), inks=inks)

    return Opened(header, load)


def write_jpeg(stream: BinaryIO, picture: Picture) -> list[str]:
    metadata = picture.metadata
    warnings = [f"JPEG is lossy (quality {_JPEG_QUALITY}): every pixel may change"]
    options: dict[str, Any] = {"icc_profile": metadata.icc, "dpi": metadata.dpi}
    if metadata.dpi and not all(1 <= round(dots) <= _FINEST_DPI for dots in metadata.dpi):
        warnings.append(f"JPEG does not keep a resolution outside 1 to {_FINEST_DPI} dpi")
        del options["dpi"]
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
    resources, step = metadata.photoshop or b"", _JPEG_SEGMENT
    pieces = (_PHOTOSHOP + resources[at : at + step] for at in range(0, len(resources), step))
    options["extra"] = b"".join(b"\xff\xed" + (len(p) + 2).to_bytes(2) + p for p in pieces)
    if picture.inks is None:
        image = image_of(frames_of(picture)[0])
    else:
        size = (picture.header.width, picture.header.height)
        image = Image.frombytes("CMYK", size, _cmyk.separated(picture).tobytes())
    given = {name: value for name, value in options.items() if value}
    stream.write(encoded(image, "JPEG", quality=_JPEG_QUALITY, subsampling=0, **given))
    return warnings


def _refuse_other_codings(stream: BinaryIO) -> None:
    """Pillow would call them broken."""
    stream.seek(2)
    while len(start := stream.read(10)) == 10 and start[0] == 0xFF != start[1]:
        _, marker, length, bits, height, _, channels = struct.unpack(">BBHBHHB", start)
        if marker in _OTHER_CODINGS:
            raise unsupported(_OTHER_CODINGS[marker])
        if marker in _FRAME_STARTS:
            if bits != 8 or channels not in (1, 3, 4):
                raise unsupported(f"{bits}-bit JPEG" if bits != 8 else f"{channels}-channel JPEG")
            if not height:
                raise unsupported("JPEG whose height follows its data (DNL)")
            break
        stream.seek(length - 8, io.SEEK_CUR)
    stream.seek(0)


def _segments(image: Any, marker: str, prefix: bytes) -> list[bytes]:
    found = (data for name, data in image.applist if name == marker)
    return [data.removeprefix(prefix) for data in found if data.startswith(prefix)]


def _unread(image: Any) -> tuple[str, ...]:
    notes = {}
    for marker, data in image.applist:
        if data.startswith(b"MPF\0"):
            notes["the JPEG's further pictures (previews, gain maps, other views) are left out"] = 0
        elif marker != "COM" and not data.startswith(_UNDERSTOOD) and any(data):
            name = re.split(rb"[^ -~]", data[:40])[0].decode()
            notes[f"the JPEG's {marker} segment{f' ({name})' if name else ''} is left out"] = 0
    return tuple(notes)
