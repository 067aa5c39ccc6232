"""Bringing a picture down to what a format can hold, and saying what that loses."""

import math
from dataclasses import replace

import numpy as np

from restore.files._atomic import PathLike
from restore.files._picture import Header, Picture, cast
from restore.files.formats._table import Format, lossless_suffix

_METADATA_NAMES = {
    "icc": "the ICC profile",
    "exif": "the EXIF data",
    "xmp": "the XMP data",
    "dpi": "the resolution",
    "durations": "the frames' timing",
    "axes": "the stack's axes",
    "comment": "the comment",
    "photoshop": "the IPTC and Photoshop data",
}
_LUMA = np.array([0.299, 0.587, 0.114])


def refuse_unfit(path: PathLike, header: Header, entry: Format) -> None:
    """Raise where writing would drop frames or channels, or cannot be done at all."""
    if header.frame_count > 1 and not entry.frames:
        cause = f"holds one frame, and the picture has {header.frame_count}"
    elif header.channels not in (1, 3) and (entry.bits is not None or not entry.colour):
        cause = f"cannot hold {header.channels} channels"
    elif entry.copies_only and header.format != entry.name:
        cause = f"is written only from a {entry.name} file, whose header it needs"
    elif _stored_type(header, entry) is None:
        cause = f"cannot hold every {header.dtype} value"
    elif max(header.height, header.width) > entry.longest_side:
        cause = f"holds at most {entry.longest_side} pixels a side"
    else:
        return
    raise ValueError(f"cannot write {path}: {entry.name} {cause}; use {lossless_suffix(header)}")


def _stored_type(header: Header, entry: Format) -> np.dtype | None:
    """The picture's own type, or the narrowest of the format's that holds all its values."""
    if not entry.types or header.dtype.name in entry.types or header.format == entry.name:
        return header.dtype
    wider = [np.dtype(name) for name in entry.types if np.can_cast(header.dtype, name)]
    return wider[0] if wider else None


def lost_metadata(header: Header, entry: Format) -> list[str]:
    """Warnings for what the file said and `entry` cannot."""
    metadata = header.metadata
    lost = [
        words
        for name, words in _METADATA_NAMES.items()
        if getattr(metadata, name) and name not in entry.keeps
    ]
    marks_itself = entry.bits is None and math.isnan(header.no_data or 0)
    if header.no_data is not None and "no_data" not in entry.keeps and not marks_itself:
        lost.append(f"the no-data value ({header.no_data:g})")
    if (origin := metadata.origin) and origin.rest and origin.format != entry.name:
        lost.append(origin.rest)
    if (tiff := metadata.tiff) and "tiff" not in entry.keeps:
        lost += tiff.only_in_tiff()
    if "png_chunks" not in entry.keeps and any(kind != b"pHYs" for kind, _ in metadata.png_chunks):
        lost.append("PNG's text and colour chunks")
    warnings = list(metadata.notes)
    if lost:
        warnings.append(f"{entry.name} does not keep {', '.join(lost)}")
    if metadata.cmyk and "cmyk" not in entry.keeps:
        profile = ", without its ICC profile" if metadata.icc else ""
        warnings.append(f"{entry.name} has no CMYK: written as RGB{profile}")
    return warnings


def fit(picture: Picture, entry: Format) -> tuple[Picture, list[str]]:
    """`picture` with the type, channels and alpha that `entry`'s writer takes."""
    warnings = lost_metadata(picture.header, entry)
    if picture.metadata.cmyk and "cmyk" not in entry.keeps:
        metadata = replace(picture.metadata, cmyk=False, icc=None)
        picture = replace(picture, inks=None, metadata=metadata)
    if picture.alpha is not None and not entry.alpha:
        warnings.append(f"{entry.name} has no alpha: transparency is lost")
        picture = replace(picture, alpha=None)
    if entry.bits is not None:
        picture = _fit_depth(picture, entry, warnings)
    else:
        picture = _fit_any_type(picture, entry, warnings)
        if (dtype := _stored_type(picture.header, entry)) != (own := picture.pixels.dtype):
            warnings.append(f"{entry.name} has no {own}: the same values are stored as {dtype}")
            picture = replace(picture, pixels=picture.pixels.astype(dtype))
    picture = _fit_channels(picture, entry, warnings)
    if entry.bits == 1 and picture.pixels.dtype != bool:
        white = picture.header.white
        if ((picture.pixels != 0) & (picture.pixels != white)).any():
            warnings.append(f"{entry.name} holds 1 bit: depth is lost, greys become black or white")
        picture = replace(picture, pixels=picture.pixels > white / 2, peak=None)
    return picture, warnings


def rescaled(picture: Picture, dtype: type, white: float = 0) -> Picture:
    """`picture` with 0 to `white` (by default its own) spread over all of `dtype`."""
    limit, opaque = np.iinfo(dtype).max, picture.header.white

    def spread(values: np.ndarray, high: float) -> np.ndarray:
        if values.dtype == bool:
            return values * dtype(limit)
        scaled = values.astype(np.float64) * (limit / high)
        return cast(np.nan_to_num(scaled, copy=False), np.dtype(dtype))

    pixels = spread(picture.pixels, white or opaque)
    alpha = None
    if picture.alpha is not None:  # bare arrays keep alpha on the scale of their pixels
        alpha = spread(picture.alpha, opaque if picture.alpha.max() <= 1 else white or opaque)
    inks = None if picture.inks is None else spread(picture.inks, opaque)
    metadata = replace(picture.metadata, colour_key=None, no_data=None)
    return replace(picture, pixels=pixels, alpha=alpha, inks=inks, peak=None, metadata=metadata)


def _fit_depth(picture: Picture, entry: Format, warnings: list[str]) -> Picture:
    dtype, peak = picture.pixels.dtype, picture.peak
    deepest: type = np.uint16 if entry.bits == 16 else np.uint8
    if dtype.kind == "b":
        plain = picture.header.channels == 1 and (picture.alpha is None or entry.alpha)
        return picture if entry.one_bit and plain else rescaled(picture, np.uint8)
    if dtype not in (np.uint8, np.uint16):
        return _fit_wide(picture, entry, deepest, warnings)
    if dtype.itemsize > np.dtype(deepest).itemsize:
        if entry.bits != 1:
            bits = picture.header.white.bit_length()
            warnings.append(f"{entry.name} holds 8 bits: the picture's {bits}-bit depth is lost")
        return rescaled(picture, deepest)
    if peak is None or peak in entry.whites or (peak in entry.grey_whites and not picture.colour):
        return picture
    limit = np.iinfo(dtype).max
    warnings.append(f"{entry.name} has no white level of {peak}: values are scaled to 0..{limit}")
    return rescaled(picture, dtype.type)


def _fit_any_type(picture: Picture, entry: Format, warnings: list[str]) -> Picture:
    header, peak = picture.header, picture.peak
    # An array is read as numbers. Any other file is shown, with white at its type's limit.
    is_shown, several = "channel_axis" not in entry.keeps, header.channels + header.has_alpha > 1
    if header.dtype == bool and (not entry.one_bit or (is_shown and several)):
        return rescaled(picture, np.uint8)
    if peak is None or header.format == entry.name:
        return picture
    if is_shown and header.dtype == np.uint8:
        warnings.append(f"{entry.name} has no white level of {peak}: values are scaled to 0..255")
        return rescaled(picture, np.uint8)
    warnings.append(f"{entry.name} has no white level of {peak}: values are written unscaled")
    return picture


def _fit_wide(picture: Picture, entry: Format, deepest: type, warnings: list[str]) -> Picture:
    """Floats, signed and 32-bit integers, which have no agreed white."""
    pixels = picture.pixels
    absent = pixels == (math.nan if picture.no_data is None else picture.no_data)
    finite = pixels[np.isfinite(pixels) & ~absent]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    limit, integers = np.iinfo(deepest).max, pixels.dtype.kind != "f"
    if integers and low >= 0 and high <= limit:
        narrowest: type = np.uint8 if high <= 255 and pixels.itemsize != 2 else deepest
        name = np.dtype(narrowest).name
        warnings.append(f"{entry.name} has no {pixels.dtype}: the same values are stored as {name}")
        return rescaled(picture, narrowest, np.iinfo(narrowest).max)
    usual = [white for white in (1, 255, 65535) if low >= 0 and high <= white and not integers]
    black, white = (0, usual[0]) if usual else (low, max(high, low + 1))
    mapping = f"{black:g}..{white:g} becomes 0..{limit}"
    warnings.append(f"{entry.name} has no {pixels.dtype}: depth is lost, {mapping}")
    values = np.where(absent, black, pixels.astype(np.float64))
    shifted = replace(picture, pixels=values - black)
    return rescaled(shifted, deepest, white - black)


def _fit_channels(picture: Picture, entry: Format, warnings: list[str]) -> Picture:
    pixels, grey_only = picture.pixels, not entry.colour
    if picture.colour and pixels.shape[-1] == 1 and "channel_axis" not in entry.keeps:
        picture = replace(picture, pixels=pixels[..., 0], colour=False)
    elif picture.colour and grey_only:
        warnings.append(f"{entry.name} has no colour: written as grey")
        return replace(picture, pixels=cast(pixels @ _LUMA, pixels.dtype), colour=False)
    as_rgb = not entry.grey or (picture.metadata.grey_as_rgb and not grey_only)
    if as_rgb and not picture.colour:
        return replace(picture, pixels=np.repeat(picture.pixels[..., None], 3, -1), colour=True)
    return picture


def durations(header: Header) -> tuple[float, ...]:
    """Milliseconds for each frame; a stack that had no timing plays at ten frames a second."""
    return header.metadata.durations or (100.0,) * header.frame_count
