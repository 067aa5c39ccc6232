"""Every other format that imageio reads. It is handed bytes, never a name that could be a URL."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import imageio.v3 as imageio
import numpy as np
from imageio.config import known_extensions
from PIL import Image, UnidentifiedImageError

from restore._arrays import AUTO
from restore.files._metadata import EXIF_PREFIX, Metadata, exif_orientation
from restore.files._picture import Header, Opened, Picture, Refusal, array_header, unsupported
from restore.files.formats import _cmyk
from restore.files.formats._pillow import allowing, dpi_of
from restore.files.formats._table import SIGNATURE_BYTES, by_suffix

# Pillow knows these without decoding them, or would run them as programs (EPS).
_NO_PIXELS = ("BUFR", "EPS", "GRIB", "MPEG", "WMF")
# Those that need nothing installed, and open no other file. Films are no pictures to restore.
_PLUGINS = ("opencv", "BSDF", "NPZ")
_SUFFIX_BY_CONTENT = {rb"PF\s": ".pfm", rb"#\?R": ".hdr"}
_GREY_TYPES = {"1": "bool", "L": "uint8", "LA": "uint8", "I": "int32", "F": "float32"}
_HEADER_BYTES = 1 << 20  # enough for profiles and EXIF before the first coded pixel


def open_other(stream: BinaryIO, max_pixels: int) -> Opened:
    name = str(getattr(stream, "name", ""))
    start = stream.read(SIGNATURE_BYTES)
    suffixes = [s for mark, s in _SUFFIX_BY_CONTENT.items() if re.match(mark, start, re.DOTALL)]
    if not suffixes and (image := _identified(stream, max_pixels)):
        return _by_pillow(stream, image)
    suffix = next(iter(suffixes), Path(name).suffix.lower())
    for known in known_extensions.get(suffix, ()):
        for plugin in known.priority:
            if plugin in _PLUGINS and (suffixes or plugin != "opencv"):
                return _by_plugin(stream, plugin, suffix)
    if (entry := by_suffix(name)) and not entry.writer:
        raise Refusal(f"not a picture that imageio reads: damaged, or an unsupported {suffix}")
    raise Refusal("not a picture in a known format")


def _identified(stream: BinaryIO, max_pixels: int) -> Any:
    """What Pillow makes of the header. Through imageio, its format and mode are not to be had."""
    stream.seek(0)
    try:
        with allowing(max_pixels), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = Image.open(stream)
    except UnidentifiedImageError:
        return None
    except Image.DecompressionBombError:
        raise Refusal(
            f"it passes the limit of {max_pixels:,} pixels; raise --max-pixels if that is right"
        ) from None
    if image.format in _NO_PIXELS:
        raise unsupported(image.format)
    return image


def _by_pillow(stream: BinaryIO, image: Any) -> Opened:
    header, first = _header(image), image.tell()
    stream.seek(0)
    bits, signed = _depth(image.format, stream.read(_HEADER_BYTES))
    if (bits != 8 or signed) and not header.metadata.palette:
        if image.format != "SGI" and not header.frames and not header.metadata.cmyk:
            return _at_full_depth(stream, header, bits, signed)
        notes = (*header.metadata.notes, f"the file's {bits} bits are read as 8")
        header = replace(header, metadata=replace(header.metadata, notes=notes))
    mode = None
    if header.colour and not header.metadata.cmyk:
        mode = "RGBA" if header.has_alpha else "RGB"

    def load() -> Picture:
        stream.seek(0)
        data, index = stream.read(), ... if header.frames else first
        with allowing(header.height * header.width):
            samples = imageio.imread(data, plugin="pillow", index=index, mode=mode)
        samples = samples.reshape(*header.frames, header.height, header.width, -1)
        if header.metadata.cmyk:
            return replace(header.holding(_cmyk.shown(samples)), inks=samples)
        # Pillow's true is a byte of 255.
        samples = samples.view(np.uint8) if header.dtype == bool else samples
        return header.holding(samples.astype(header.dtype, copy=False))

    return Opened(header, load)


def _header(image: Any) -> Header:
    info, mode, size, notes = dict(image.info), image.mode, image.size, []
    count = getattr(image, "n_frames", 1)
    if image.format == "PSD":  # whose frames are its layers
        notes, count = ["the PSD's layers are left out"] * (count > 0), 1
    if len(info.get("sizes", ())) > 1:
        notes.append("the icon's smaller sizes are left out")
    durations = []
    for index in range(count) if count > 1 else ():
        image.seek(index)
        if (image.mode, image.size) != (mode, size):
            raise unsupported(f"{image.format} whose pages differ in size or type")
        if image.format == "AVIF":  # which tells a frame's time only once it is decoded
            image.load()
        durations.append(float(image.info.get("duration", 0)))
    exif = info.get("exif", b"").removeprefix(EXIF_PREFIX) or None
    comment = info.get("comment") or info.get("id_section")
    metadata = Metadata(
        icc=info.get("icc_profile"),
        exif=exif,
        xmp=info.get("xmp"),
        dpi=dpi_of(image) if isinstance(info.get("dpi"), tuple) else None,
        orientation=exif_orientation(exif),
        durations=tuple(durations) if any(durations) else None,
        palette=mode in ("P", "PA"),
        cmyk=mode == "CMYK",
        comment=comment if isinstance(comment, bytes) else None,
        notes=tuple(notes),
    )
    grey = "uint16" if mode.startswith("I;16") else _GREY_TYPES.get(mode)
    shape = (count,) * (count > 1) + (size[1], size[0]) + (3,) * (not grey)
    has_alpha = image.has_transparency_data and (not grey or mode == "LA")
    return Header(
        shape, np.dtype(grey or "uint8"), not grey, has_alpha, None, image.format, metadata
    )


def _depth(format: str, start: bytes) -> tuple[int, bool]:
    """The bits of a sample and whether it is signed, where Pillow would change them unsaid."""
    if format == "JPEG2000" and (size := re.search(rb"\xff\x4f\xff\x51.{38}(.)", start, re.DOTALL)):
        return 1 + (size[1][0] & 0x7F), size[1][0] > 0x7F
    if format == "AVIF" and (coding := re.search(rb"av1C\x81.(.)", start, re.DOTALL)):
        return {0x40: 10, 0x60: 12}.get(coding[1][0] & 0x60, 8), False
    return (8 * start[3] if format == "SGI" else 8), False


def _at_full_depth(stream: BinaryIO, header: Header, bits: int, signed: bool) -> Opened:
    """Pillow would cut colour to 8 bits, and stretch grey."""
    import imagecodecs

    dtype = np.min_scalar_type(-(2 ** (bits - 1)) if signed else 2**bits - 1)
    peak = 2**bits - 1 if not signed and bits < 16 else None
    header = replace(header, dtype=dtype, peak=peak)
    decode = imagecodecs.avif_decode if header.format == "AVIF" else imagecodecs.jpeg2k_decode

    def load() -> Picture:
        stream.seek(0)
        samples = np.atleast_3d(decode(stream.read())).astype(dtype, copy=False)
        if samples.shape[-1] < header.channels + header.has_alpha:  # grey, which Pillow calls RGB
            samples = samples[..., [0] * header.channels + [-1] * header.has_alpha]
        return header.holding(samples)

    return Opened(header, load)


def _by_plugin(stream: BinaryIO, plugin: str, suffix: str) -> Opened:
    """These tell a picture's size only by decoding it."""
    stream.seek(0)
    with imageio.imopen(stream.read(), "r", plugin=plugin, extension=suffix) as file:
        if plugin == "opencv":
            array = file.read(index=0, flags=-1)  # as it is stored
        else:
            frames = list(file.iter())
            if len({frame.shape for frame in frames}) != 1:
                raise unsupported(f"{plugin} with no picture, or with pictures of several sizes")
            array = np.asarray(frames[0]) if len(frames) == 1 else np.stack(frames)
    name = suffix[1:].upper() if plugin == "opencv" else plugin
    notes = (f"the {name} header is left out",) * (plugin == "BSDF")
    header = array_header(array.shape, array.dtype, AUTO)
    header = replace(header, format=name, metadata=Metadata(notes=notes))
    samples = (array if header.colour else array[..., None]).astype(header.dtype, copy=False)
    return Opened(header, lambda: header.holding(samples))
