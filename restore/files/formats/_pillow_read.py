"""Reading JPEG, BMP, GIF and WebP.

Pillow's readers are called by name: `Image.open` would apply Pillow's own limit on pixels.
"""

import io
import struct
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageFile

from restore.files._metadata import EXIF_PREFIX, Metadata, exif_orientation
from restore.files._picture import Header, Opened, Picture
from restore.files.formats import _cmyk
from restore.files.formats._containers import gif_header, webp_header
from restore.files.formats._pillow import allowing

_BMP_FILE_HEADER, _BMP_V5_HEADER = 14, 124


def open_jpeg(stream: BinaryIO) -> Opened:
    from PIL.JpegImagePlugin import JpegImageFile

    image = JpegImageFile(stream)
    info, exif = image.info, image.info.get("exif", b"").removeprefix(EXIF_PREFIX) or None
    # Where a file has EXIF and no resolution, Pillow makes up 72 dpi.
    declares_dpi = info.get("jfif_unit") in (1, 2) or (exif and 282 in image.getexif())
    metadata = Metadata(
        icc=info.get("icc_profile"),
        exif=exif,
        xmp=info.get("xmp"),
        dpi=_dpi(image) if declares_dpi else None,
        orientation=exif_orientation(exif),
        cmyk=image.mode == "CMYK",
        lossy=True,
        comment=info.get("comment"),
        left_out=("the JPEG's further pictures (previews, gain maps, other views) are",)
        * ("mp" in info),
    )
    header = _header(image, "JPEG", metadata)

    def load() -> Picture:
        if not metadata.cmyk:
            return header.holding(_samples(image, header))
        inks = np.asarray(image)
        return replace(header.holding(_cmyk.shown(inks)), inks=inks)

    return Opened(header, load)


def open_bmp(stream: BinaryIO) -> Opened:
    from PIL.BmpImagePlugin import BmpImageFile

    icc = _bmp_profile(stream)
    stream.seek(0)
    image = BmpImageFile(stream)
    header = _header(image, "BMP", Metadata(icc=icc, dpi=_dpi(image), palette=image.mode == "P"))
    if image.palette and bytes(image.palette.palette)[:3] == b"\xff" * 3:
        entries = np.frombuffer(bytes(image.palette.palette), np.uint8)
        if len(entries) <= 8 and not entries[len(entries) // 2 :].any():  # one bit, white first
            header = replace(header, shape=header.shape[:2], dtype=np.dtype(bool), colour=False)
    return Opened(header, lambda: header.holding(_samples(image, header)))


def open_gif(stream: BinaryIO) -> Opened:
    from PIL.GifImagePlugin import GifImageFile

    data = stream.read()
    return _with_frames(gif_header(data), GifImageFile, data)


def open_webp(stream: BinaryIO) -> Opened:
    from PIL.WebPImagePlugin import WebPImageFile

    data = stream.read()
    return _with_frames(webp_header(data), WebPImageFile, data)


def _with_frames(header: Header, reader: type[ImageFile.ImageFile], data: bytes) -> Opened:
    def load() -> Picture:
        shape = (header.height, header.width, header.channels + header.has_alpha)
        samples = np.zeros((header.frame_count, *shape), header.dtype)
        with allowing(header.height * header.width):
            image = reader(io.BytesIO(data))
            for index, frame in enumerate(samples):
                image.seek(index)
                # A later frame of a GIF may enlarge the canvas.
                frame[: image.height, : image.width] = _samples(image, header)
        return header.holding(samples.reshape(header.frames + shape))

    return Opened(header, load)


def _header(image: Image.Image, format: str, metadata: Metadata) -> Header:
    colour = image.mode not in ("1", "L")
    shape = (image.height, image.width) + (3,) * colour
    dtype = np.dtype(bool if image.mode == "1" else np.uint8)
    return Header(shape, dtype, colour, image.mode == "RGBA", None, format, metadata)


def _samples(image: Image.Image, header: Header) -> np.ndarray:
    mode = "RGBA" if header.has_alpha else "RGB" if header.colour else "L"
    samples = np.atleast_3d(np.asarray(image if image.mode == mode else image.convert(mode)))
    return samples > 127 if header.dtype == bool else samples


def _dpi(image: Image.Image) -> tuple[float, float] | None:
    across, down = map(float, image.info.get("dpi", (0, 0)))
    return (across, down) if across > 0 and down > 0 else None


def _bmp_profile(stream: BinaryIO) -> bytes | None:
    stream.seek(_BMP_FILE_HEADER)
    fields = stream.read(_BMP_V5_HEADER)
    if fields[0] != _BMP_V5_HEADER or fields[56:60] != b"DEBM":
        return None
    offset, length = struct.unpack_from("<II", fields, 112)
    stream.seek(_BMP_FILE_HEADER + offset)
    return stream.read(min(length, 64 << 20)) or None
