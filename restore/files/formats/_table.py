"""The formats: how each is recognised, what it is called and what it can hold."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from restore.files._atomic import PathLike
from restore.files._picture import Header, Picture

SIGNATURE_BYTES = 32


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    signature: bytes
    reader: str  # "module:function" in this package, imported when first needed
    writer: str
    bits: int | None = 8  # of the deepest unsigned integer; None for any number type
    one_bit: bool = False
    alpha: bool = False
    frames: bool = False
    keeps: tuple[str, ...] = ()  # fields of Metadata
    longest_side: int = 2**31 - 1


_USUAL = ("icc", "exif", "xmp")
_PNM = ("_pnm:open_pnm", "_pnm:write_pnm")
# fmt: off
FORMATS = {entry.name: entry for entry in (
    Format("PNG", (".png", ".apng"), rb"\x89PNG\r\n\x1a\n", "_png._read:open_png",
           "_png._write:write_png", bits=16, one_bit=True, alpha=True, frames=True,
           keeps=(*_USUAL, "dpi", "durations", "comment")),
    Format("TIFF", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]", "_tiff._read:open_tiff",
           "_tiff._write:write_tiff", bits=None, one_bit=True, alpha=True, frames=True,
           keeps=(*_USUAL, "dpi", "axes", "cmyk", "comment")),
    Format("JPEG", (".jpg", ".jpeg", ".jpe", ".jfif"), rb"\xff\xd8\xff", "_pillow_read:open_jpeg",
           "_pillow_write:write_jpeg", keeps=(*_USUAL, "dpi", "cmyk", "comment"),
           longest_side=65500),
    Format("BMP", (".bmp", ".dib"), rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
           "_pillow_read:open_bmp", "_pillow_write:write_bmp", one_bit=True, keeps=("dpi",)),
    Format("GIF", (".gif",), rb"GIF8[79]a", "_pillow_read:open_gif", "_pillow_write:write_gif",
           alpha=True, frames=True, keeps=("durations",), longest_side=65535),
    Format("WebP", (".webp",), rb"RIFF.{4}WEBP", "_pillow_read:open_webp",
           "_pillow_write:write_webp", alpha=True, frames=True, keeps=(*_USUAL, "durations"),
           longest_side=16383),
    Format("PBM", (".pbm",), rb"P[14]\s+[#\d]", *_PNM, bits=1, one_bit=True),
    Format("PGM", (".pgm",), rb"P[25]\s+[#\d]", *_PNM, bits=16),
    Format("PPM", (".ppm",), rb"P[36]\s+[#\d]", *_PNM, bits=16),
    Format("PNM", (".pnm",), rb"(?!)", *_PNM, bits=16, one_bit=True),  # whichever of them fits
    Format("NPY", (".npy",), rb"\x93NUMPY", "_npy:open_npy", "_npy:write_npy", bits=None,
           one_bit=True, alpha=True, frames=True),
)}
# fmt: on
SUFFIXES = {suffix: entry for entry in FORMATS.values() for suffix in entry.suffixes}


def recognise(start: bytes) -> Format | None:
    """The format of a file that begins with `start`."""
    matches = (entry for entry in FORMATS.values() if re.match(entry.signature, start, re.DOTALL))
    return next(matches, None)


def output_format(path: PathLike, format: str | None = None) -> Format:
    """The format named by `format` (such as "png" or ".tif"), or else by the suffix of `path`."""
    suffix = Path(path).suffix if format is None else "." + format.lstrip(".")
    if suffix.lower() in SUFFIXES:
        return SUFFIXES[suffix.lower()]
    cause = f"unknown format {suffix}" if suffix else "the name has no suffix to tell the format"
    known = ", ".join(entry.suffixes[0] for entry in FORMATS.values())
    raise ValueError(f"cannot write {path}: {cause}; use one of {known}")


def lossless_suffix(picture: Picture | Header) -> str:
    """The suffix of an output that keeps everything. A file's header and picture agree on it."""
    header = picture.header if isinstance(picture, Picture) else picture
    name, metadata = header.format, header.metadata
    if name in ("TIFF", "NPY"):
        return FORMATS[name].suffixes[0]
    fits_png = header.dtype.name in ("bool", "uint8", "uint16") and header.channels in (1, 3)
    if metadata.cmyk or not fits_png or (header.frames and metadata.durations is None):
        return ".tif"
    if (
        name in ("PBM", "PGM", "PPM")
        or (name == "WebP" and not metadata.lossy)
        or (name == "BMP" and not header.has_alpha and metadata.icc is None)
    ):
        return FORMATS[name].suffixes[0]
    return ".png"


def chosen_suffix(format: str | None, picture: Picture | Header | None) -> str:
    """That of the format asked for, or else a lossless one. None is a TIFF of unlike pages."""
    if format:
        return output_format("", format).suffixes[0]
    return ".tif" if picture is None else lossless_suffix(picture)


def function(place: str) -> Callable[..., Any]:
    """The reader or writer that a `Format` names."""
    module, name = place.split(":")
    return getattr(import_module(f"restore.files.formats.{module}"), name)
