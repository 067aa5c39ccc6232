"""The formats: how each is recognised, what it is called and what it can hold."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

from restore.files._atomic import PathLike
from restore.files._packed import packing_of, unpacked_start
from restore.files._picture import Header, Picture, Refusal
from restore.files.formats import _raw

SIGNATURE_BYTES = 4096
_NEVER = rb"(?!)"
_HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_PACKINGS = (".gz", ".bz2", ".fz")
# Other kinds of file have these too, so in a folder they are no sign of a picture.
_COMMON_SUFFIXES = (".img", ".map", ".rec", ".st", ".ali")


@dataclass(frozen=True)
class Format:
    """`reader` and `writer` are "module:function" in this folder, imported when first needed.

    A reader takes a stream and returns an `Opened`. A writer takes a stream and a `Picture` that
    has been fitted to the fields below, and returns warnings.
    """

    name: str
    suffixes: tuple[str, ...]
    signature: bytes  # a pattern for the start of the file
    reader: str = ""
    writer: str = ""
    refusal: str = ""  # for a format that we know and cannot read
    asks: tuple[str, ...] = ()  # the reader's keywords, of channel_axis, dataset and max_pixels
    library: str = ""  # the module of the extra `instruments` that reader and writer need
    fallback: str = ""  # a reader that does without it
    packed: bool = False  # whether the file is also read compressed by gzip or bzip2
    packing: str = ""  # the compression's suffix, in the entry that such a name stands for
    # Whether it has `members`. The writer then takes a stream and a `Written` for each.
    container: bool = False
    # Whether the reader gives bands of rows, and the writer takes a stream, a header and bands.
    banded: bool = False
    exact: bool = True  # whether the writer keeps every value; if so, it is its own default output
    copies_only: bool = False  # whether it is written only on request, and from a file of its kind
    types: tuple[str, ...] = ()  # of its samples, narrowest first, if `bits` is None; else all
    is_picture: bool = True  # or else a film or document, which may hold some
    bits: int | None = 8  # of the deepest unsigned integer; None for any number type
    whites: range = range(0)  # the white levels that it can declare
    grey_whites: tuple[int, ...] = ()  # and those for grey alone
    one_bit: bool = False
    grey: bool = True
    colour: bool = True
    alpha: bool = False
    frames: bool = False
    keeps: tuple[str, ...] = ()  # fields of Metadata
    longest_side: int = 2**31 - 1


def _unsupported(name: str, suffixes: tuple[str, ...], signature: bytes) -> Format:
    refusal = f"{name} is unsupported; convert it to PNG or TIFF"
    return Format(name, suffixes, signature, refusal=refusal)


def _holding_pictures(name: str, suffixes: tuple[str, ...], signature: bytes, how: str) -> Format:
    refusal = f"it is {name}; get its pictures out with {how}, and restore those"
    return Format(name, suffixes, signature, refusal=refusal, is_picture=False)


def _film(name: str, suffixes: tuple[str, ...], signature: bytes) -> Format:
    return _holding_pictures(
        f"a film ({name})", suffixes, signature, "`ffmpeg -i FILE frame%06d.png`"
    )


_INTEGERS = ("uint8", "int8", "uint16", "int16", "int32", "uint32", "int64", "uint64")
_DETECTOR: dict[str, Any] = {"packed": True, "bits": None, "colour": False}
_USUAL = ("icc", "exif", "xmp")
_PNM: dict[str, Any] = {
    "reader": "_pnm:open_pnm",
    "writer": "_pnm:write_pnm",
    "keeps": ("comment",),
    "whites": range(65536),
}
# fmt: off
RAW = Format("RAW", _raw.SUFFIXES, _raw.SIGNATURE, refusal=_raw.REFUSAL)
# Also tried on any file that is named by itself and that nothing here recognises.
OTHER = Format(
    "imageio",
    (".tga", ".pcx", ".dcx", ".qoi", ".sgi", ".ras", ".psd", ".dds", ".ico", ".icns", ".xbm",
     ".xpm", ".msp", ".pfm", ".bsdf", ".fli", ".flc", ".blp", ".pcd"),
    rb"qoif|8BPS\x00\x01|DDS \x7c|\x59\xa6\x6a\x95|\x01\xda[\x00\x01][\x01\x02]|"
    rb"\x0a[\x00\x02-\x05]\x01[\x01\x02\x04\x08]"
    rb"|P[fF]\s+\d|#\?(RADIANCE|RGBE)\n",
    "_imageio:open_other", asks=("max_pixels",))
FORMATS = {entry.name: entry for entry in (
    Format("PNG", (".png", ".apng"), rb"\x89PNG\r\n\x1a\n", "_png._read:open_png",
           "_png._write:write_png", bits=16, grey_whites=(3, 15), one_bit=True, alpha=True,
           frames=True, keeps=(*_USUAL, "dpi", "durations", "comment", "photoshop", "png_chunks")),
    RAW,  # before TIFF, on which many are built
    Format("TIFF", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]", "_tiff._read:open_tiff",
           "_tiff._write:write_tiff", banded=True, bits=None, one_bit=True, alpha=True, frames=True,
           keeps=(*_USUAL, "dpi", "axes", "cmyk", "comment", "photoshop", "no_data", "tiff")),
    Format("JPEG", (".jpg", ".jpeg", ".jpe", ".jfif"), rb"\xff\xd8\xff", "_jpeg:open_jpeg",
           "_jpeg:write_jpeg", keeps=(*_USUAL, "dpi", "cmyk", "comment", "photoshop"),
           exact=False, longest_side=65500),
    Format("BMP", (".bmp", ".dib"), rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0",
           "_bmp:open_bmp", "_bmp:write_bmp", one_bit=True, keeps=("dpi",)),
    Format("GIF", (".gif",), rb"GIF8[79]a", "_gif:open_gif", "_gif:write_gif", alpha=True,
           frames=True, keeps=("durations", "comment"), exact=False, longest_side=65535),
    Format("WebP", (".webp",), rb"RIFF.{4}WEBP", "_webp:open_webp", "_webp:write_webp", alpha=True,
           frames=True, keeps=(*_USUAL, "durations"), longest_side=16383),
    Format("PBM", (".pbm",), rb"P[14]\s+[#\d]", **_PNM, bits=1, one_bit=True, colour=False),
    Format("PGM", (".pgm",), rb"P[25]\s+[#\d]", **_PNM, bits=16, colour=False),
    Format("PPM", (".ppm",), rb"P[36]\s+[#\d]", **_PNM, bits=16, grey=False),
    Format("PNM", (".pnm",), _NEVER, **_PNM, bits=16, one_bit=True),  # whichever of them fits
    Format("NPY", (".npy",), rb"\x93NUMPY", "_npy:open_npy", "_npy:write_npy",
           asks=("channel_axis",), banded=True, bits=None, one_bit=True, alpha=True, frames=True,
           keeps=("channel_axis",)),
    Format("FITS", (".fits", ".fit", ".fts"), rb"SIMPLE  =", "_fits._read:open_fits",
           "_fits._write:write_fits", asks=("channel_axis", "dataset"), packed=True, banded=True,
           container=True, bits=None, frames=True, keeps=("channel_axis", "no_data")),
    Format("HDF5", (".h5", ".hdf5", ".hdf", ".nxs", ".nx"),
           _HDF5_MARK, "_hdf5._read:open_hdf5",
           "_hdf5._write:write_hdf5", asks=("channel_axis", "dataset", "max_pixels"), banded=True,
           container=True, bits=None, one_bit=True, frames=True,
           keeps=("channel_axis", "no_data")),
    Format("CBF", (".cbf",), rb"###CBF", "_cbf:open_cbf", "_cbf:write_cbf", library="fabio",
           **_DETECTOR, types=_INTEGERS),
    Format("SMV", (".img", ".smv"), rb"\{\s+HEADER_BYTES", "_smv:open_smv", "_smv:write_smv",
           library="fabio", **_DETECTOR, types=("uint16", "int16", "int32", "uint32", "float32")),
    Format("EDF", (".edf",), rb"\s{0,3}\{(?=\s*\w+\s*=)[^}]*(?i:EDF_|HeaderID|Dim_1)",
           "_edf:open_edf", "_edf:write_edf", library="fabio", **_DETECTOR, banded=True,
           frames=True, types=(*_INTEGERS, "float32", "float64"), keeps=("no_data",)),
    Format("MRC", (".mrc", ".mrcs", ".st", ".ali", ".rec", ".map"), rb".{208}MAP[ \0][DA\x11\0]",
           "_mrc:open_mrc", "_mrc:write_mrc", library="mrcfile", **_DETECTOR, banded=True,
           frames=True, types=("int8", "uint16", "int16", "float16", "float32")),
    Format("DICOM", (".dcm", ".dicom"), rb".{128}DICM", "_dicom._read:open_dicom",
           "_dicom._write:write_dicom", library="pydicom", fallback="_dicom._plain:open_plain",
           asks=("max_pixels",), copies_only=True, bits=None, frames=True, keeps=("no_data",)),
    Format("DM", (".dm3", ".dm4"), rb"\0\0\0(\x03.{4}|\x04.{8})\0\0\0[\0\1][\0\1]{2}\0\0",
           "_gatan:open_gatan", library="rsciio", asks=("channel_axis", "dataset"), banded=True),
    Format("SPE", (".spe",), _NEVER, "_spe:open_spe", library="fabio", banded=True),
    Format("JPEG 2000", (".jp2", ".j2k", ".j2c", ".jpc", ".jpf", ".jpx"),
           rb"\0\0\0\x0cjP  \r\n|\xff\x4f\xff\x51", "_imageio:open_other", asks=("max_pixels",)),
    Format("AVIF", (".avif",), rb".{4}ftyp(.{4}){0,8}avi[fs]", "_imageio:open_other",
           asks=("max_pixels",)),
    OTHER,
    _unsupported("HEIF", (".heic", ".heif", ".hif"), rb".{4}ftyp(hei[cxms]|hev[cx]|m[is]f1)"),
    _unsupported("JPEG XL", (".jxl",), rb"\0\0\0\x0cJXL |\xff\x0a"),
    _unsupported("JPEG XR", (".jxr", ".wdp"), rb"II\xbc\x01"),
    _unsupported("JPEG-LS", (".jls",), _NEVER),
    _unsupported("OpenEXR", (".exr",), rb"v/1\x01"),
    _unsupported("PAM", (".pam",), rb"P7\n"),
    _unsupported("DjVu", (".djvu",), rb"AT&TFORM"),
    _unsupported("GIMP's XCF", (".xcf",), rb"gimp xcf "),
    _unsupported("HDF4", (".h4", ".hdf4"), rb"\x0e\x03\x13\x01"),
    _unsupported("XISF", (".xisf",), rb"XISF0100"),
    _unsupported("this instrument's own format",
                 (".czi", ".nd2", ".lif", ".oib", ".oir"), rb"ZISRAWFILE"),
    _holding_pictures("a PDF", (".pdf",), rb"%PDF-", "`pdfimages -all FILE page`"),
    _film("AVI", (".avi",), rb"RIFF.{4}AVI "),
    _film("MP4 or QuickTime", (".mp4", ".m4v", ".mov", ".3gp"),
          rb".{4}(ftyp(iso[m2-6]|mp4[12]|avc1|qt  |M4V |3g[p2]|XAVC|MSNV)|moov|mdat)"),
    _film("Matroska or WebM", (".mkv", ".webm"), rb"\x1a\x45\xdf\xa3"),
    _film("MPEG", (".mpg", ".mpeg", ".mts", ".m2ts"), rb"\0\0\x01[\xb3\xba]"),
    _film("WMV", (".wmv",), _NEVER),
    _film("FLV", (".flv",), rb"FLV\x01"),
    _film("Ogg", (".ogv",), rb"OggS.{24}\x80theora"),
    _film("SER", (), rb"LUCAM-RECORDER"),
)}
# fmt: on


def _compressed(entry: Format, packing: str, writer: str) -> Format:
    suffixes = tuple(suffix + packing for suffix in entry.suffixes)
    return replace(entry, suffixes=suffixes, packing=packing, writer=writer)


_TILED_FITS = _compressed(FORMATS["FITS"], ".fz", "_fits._write:write_tiled_fits")
_BY_SUFFIX = {".fz": _TILED_FITS} | {
    suffix: entry
    for entry in (
        *FORMATS.values(),
        *(_compressed(entry, ".gz", entry.writer) for entry in FORMATS.values() if entry.packed),
        *(_compressed(entry, ".bz2", "") for entry in FORMATS.values() if entry.packed),
        _TILED_FITS,
    )
    for suffix in entry.suffixes
}


def recognise(stream: BinaryIO, path: PathLike) -> Format | None:
    """The format of the file in `stream`.

    The name counts only where content cannot tell: for RAW files that begin as any TIFF does, for
    formats that have no signature, and where the compressed start of a file is damaged.
    """
    entries, named = list(FORMATS.values()), by_suffix(path)
    if packing_of(stream):
        entries = [entry for entry in entries if entry.packed]
        start = unpacked_start(stream, SIGNATURE_BYTES)
    else:
        start = stream.read(SIGNATURE_BYTES)
    found = next((entry for entry in entries if re.match(entry.signature, start, re.DOTALL)), None)
    if named is RAW and found is FORMATS["TIFF"]:
        return RAW
    if named is FORMATS["DICOM"] and re.match(named.signature, start, re.DOTALL):
        return named  # whose first bytes may make it a TIFF too
    # The block may hold anything, even a preview in another format.
    if (found is None or named is FORMATS["HDF5"]) and _has_hdf5_after_user_block(stream):
        return FORMATS["HDF5"]
    is_told_by_name = named and (not named.writer or named.library or (named.packed and not start))
    return found or (named if is_told_by_name else None)


def _has_hdf5_after_user_block(stream: BinaryIO) -> bool:
    """A user block has 512 bytes, or that times a power of two."""
    size, offset = stream.seek(0, io.SEEK_END), 512
    while offset < size:
        stream.seek(offset)
        if stream.read(len(_HDF5_MARK)) == _HDF5_MARK:
            return True
        offset *= 2
    return False


def split_suffix(path: PathLike) -> tuple[Path, str]:
    """`path` without its suffix, and that. A format and its compression make one: ".fits.gz"."""
    path = Path(path)
    inner = Path(path.stem).suffix
    is_double = path.suffix.lower() in _PACKINGS and inner.lower() in _BY_SUFFIX
    suffix = inner * is_double + path.suffix
    return path.with_name(path.name.removesuffix(suffix)) if suffix else path, suffix


def by_suffix(path: PathLike) -> Format | None:
    """The format that the name alone suggests."""
    suffix = split_suffix(path)[1].lower()
    entry = _BY_SUFFIX.get(suffix)
    return None if entry and suffix.removesuffix(entry.packing) in _COMMON_SUFFIXES else entry


def has_picture_suffix(path: PathLike) -> bool:
    return by_suffix(path) is not None


def with_suffix(path: Path, suffix: str) -> Path:
    """`path` named for the format of `suffix`. Its own suffix stays if it means the same."""
    (bare, own), entry = split_suffix(path), _BY_SUFFIX[suffix]
    if _BY_SUFFIX.get(own.lower()) is entry:
        return path
    # Instruments number their frames there: scan.001, or a DICOM file's UID.
    bare = path if entry.library and own[1:].isdigit() else bare
    return bare.with_name(bare.name + suffix)


def output_format(path: PathLike, format: str | None = None) -> Format:
    """The format named by `format` (such as "png" or ".tif"), or else by the suffix of `path`."""
    suffix = split_suffix(path)[1] if format is None else "." + format.lstrip(".")
    entry = _BY_SUFFIX.get({".gz": ".fits.gz"}.get(suffix.lower(), suffix.lower()))
    if entry and entry.writer:
        if not _has_library(entry):
            raise ValueError(f"cannot write {path}: {needs_extra(entry.name)}")
        return entry
    cause = f"unknown format {suffix}" if suffix else "the name has no suffix to tell the format"
    if entry:
        cause = f"{suffix} is unsupported as an output"
    known = ", ".join(entry.suffixes[0] for entry in FORMATS.values() if entry.writer)
    raise ValueError(f"cannot write {path}: {cause}; use one of {known}")


def lossless_suffix(picture: Picture | Header) -> str:
    """The suffix of an output that keeps everything. A file's header and picture agree on it."""
    header = picture.header if isinstance(picture, Picture) else picture
    source, metadata = FORMATS.get(header.format or ""), header.metadata
    if source and source.writer and source.bits is None and not source.copies_only:
        packed = source.suffixes[0] + metadata.packing
        return packed if packed in _BY_SUFFIX else source.suffixes[0]
    fits_png = header.dtype.name in ("bool", "uint8", "uint16") and header.channels in (1, 3)
    if metadata.cmyk or not fits_png or (header.frames and metadata.durations is None):
        return ".tif"
    if (
        source
        and source.writer
        and source.exact
        and not metadata.lossy
        and max(header.height, header.width) <= source.longest_side
        and header.white.bit_length() <= (source.bits or 0)
        and (source.alpha or not header.has_alpha)
        and ("icc" in source.keeps or metadata.icc is None)
    ):
        return source.suffixes[0]
    # PNG would scale the values of a deep picture up to its own white.
    return ".tif" if header.peak and header.dtype.name == "uint16" else ".png"


def chosen_suffix(format: str | None, picture: Picture | Header | None) -> str:
    """That of the format asked for, or else a lossless one. None is a TIFF of unlike pages."""
    if format:
        return output_format("", format).suffixes[0]
    return ".tif" if picture is None else lossless_suffix(picture)


def needs_extra(what: str) -> str:
    return f"{what} needs the extra `instruments`: pip install 'restore-cg[instruments]'"


def reader_of(entry: Format) -> Callable[..., Any]:
    if _has_library(entry):
        return function(entry.reader)
    if entry.fallback:
        return function(entry.fallback)
    raise Refusal(needs_extra(entry.name))


def _has_library(entry: Format) -> bool:
    try:
        return not entry.library or bool(import_module(entry.library))
    except ImportError:
        return False


def function(place: str) -> Callable[..., Any]:
    """The reader or writer that a `Format` names."""
    module, name = place.split(":")
    return getattr(import_module(f"restore.files.formats.{module}"), name)
