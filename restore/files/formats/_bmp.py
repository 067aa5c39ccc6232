"""BMP."""

import io
import struct
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from restore.files._metadata import Metadata
from restore.files._picture import CUT_OFF, Header, Opened, Picture, Refusal, unsupported
from restore.files.formats import _palette
from restore.files.formats._pillow import (
    dpi_of,
    encoded,
    frames_of,
    header_of,
    image_of,
    palette_image,
    samples_of,
    with_palette,
)

_BMP_FILE_HEADER, _BMP_V5_HEADER = 14, 124
_BMP_V3_HEADER, _HEADER_WITH_ALPHA, _OS2_HEADER = 40, 56, 64
_MASKS, _MASKS_WITH_ALPHA = 3, 6
_CODINGS = {4: "a JPEG inside", 5: "a PNG inside"}
_OS2_CODINGS = {3: "Huffman coding", 4: "24-bit run lengths"}
_METRES_AN_INCH = 0.0254
_FINEST_DPI = (2**31 - 1) * _METRES_AN_INCH


def open_bmp(stream: BinaryIO) -> Opened:
    from PIL.BmpImagePlugin import BmpImageFile

    icc = _bmp_profile(stream)
    stream.seek(0)
    try:
        image = BmpImageFile(stream)
    except OSError as error:
        if "Unsupported" not in str(error):
            raise
        return _with_any_masks(stream, icc)
    header = header_of(
        image, "BMP", Metadata(icc=icc, dpi=dpi_of(image), palette=image.mode == "P")
    )
    if image.palette and bytes(image.palette.palette)[:3] == b"\xff" * 3:
        entries = np.frombuffer(bytes(image.palette.palette), np.uint8)
        if len(entries) <= 8 and not entries[len(entries) // 2 :].any():  # one bit, white first
            header = replace(header, shape=header.shape[:2], dtype=np.dtype(bool), colour=False)
    return Opened(header, lambda: with_palette(header.holding(samples_of(image, header)), image))


def _with_any_masks(stream: BinaryIO, icc: bytes | None) -> Opened:
    """Pixels of 16 or 32 bits, with each channel under a mask. Pillow knows only the usual."""
    stream.seek(0)
    fields = struct.unpack("<10xIIiiHHI4xii8x4I", stream.read(70).ljust(70, b"\0"))
    start, size, width, height, _, bits, coding, across, down, *masks = fields
    if size < _BMP_V3_HEADER:
        raise unsupported("BMP with OS/2's short header")
    if size == _OS2_HEADER or coding not in (_MASKS, _MASKS_WITH_ALPHA) or bits not in (16, 32):
        codings = _OS2_CODINGS if size == _OS2_HEADER else _CODINGS
        raise unsupported(
            f"BMP with {codings.get(coding, f'{bits} bits a pixel, coding {coding}')}"
        )
    has_alpha = bool(masks[3]) and (size >= _HEADER_WITH_ALPHA or coding == _MASKS_WITH_ALPHA)
    masks = masks[: 3 + has_alpha]
    dtype = np.dtype(np.uint16 if max(mask.bit_count() for mask in masks) > 8 else np.uint8)
    dpi = (across * _METRES_AN_INCH, down * _METRES_AN_INCH) if min(across, down) > 0 else None
    metadata = Metadata(icc=icc, dpi=dpi)
    header = Header((abs(height), width, 3), dtype, True, has_alpha, None, "BMP", metadata)

    def load() -> Picture:
        row = (width * bits + 31) // 32 * 4
        if stream.seek(0, io.SEEK_END) < start + row * header.height:
            raise Refusal(CUT_OFF)
        stream.seek(start)
        words = np.frombuffer(stream.read(row * header.height), f"<u{bits // 8}")
        words = words.reshape(header.height, -1)[:: -1 if height > 0 else 1, :width]
        samples = np.empty((*words.shape, len(masks)), dtype)
        for channel, mask in enumerate(masks):
            samples[..., channel] = np.rint(
                (words & np.uint32(mask)) * (header.white / (mask or 1))
            )
        return header.holding(samples)

    return Opened(header, load)


def write_bmp(stream: BinaryIO, picture: Picture) -> list[str]:
    dpi = picture.metadata.dpi or (0, 0)
    # Pillow stores a palette's indices in 8 bits, and black and white needs only one.
    indexed, warnings = (
        (None, []) if picture.pixels.dtype == bool else _palette.kept(picture, "BMP")
    )
    if max(dpi) > _FINEST_DPI:
        dpi = (0, 0)
        warnings.append("BMP does not keep so fine a resolution")
    image = palette_image(indexed) if indexed else image_of(frames_of(picture)[0])
    stream.write(encoded(image, "BMP", dpi=dpi))
    return warnings


def _bmp_profile(stream: BinaryIO) -> bytes | None:
    stream.seek(_BMP_FILE_HEADER)
    fields = stream.read(_BMP_V5_HEADER)
    if fields[0] != _BMP_V5_HEADER or fields[56:60] != b"DEBM":
        return None
    offset, length = struct.unpack_from("<II", fields, 112)
    stream.seek(_BMP_FILE_HEADER + offset)
    return stream.read(min(length, 64 << 20)) or None
