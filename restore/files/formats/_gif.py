"""GIF. Frames are counted and joined here: Pillow would decode them, and merge equal ones."""

import struct
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from PIL import Image

from restore.files._fit import durations
from restore.files._metadata import Metadata
from restore.files._picture import CUT_OFF, Header, Opened, Picture, Refusal
from restore.files.formats import _palette
from restore.files.formats._pillow import (
    frames_of,
    image_of,
    palette_image,
    with_frames,
)

_COLOURS = 256
_CLEAR_AFTER, _LEAVE = 2, 1


def open_gif(stream: BinaryIO) -> Opened:
    from PIL.GifImagePlugin import GifImageFile

    data = stream.read()
    try:
        return with_frames(_gif_header(data), GifImageFile, data)
    except (IndexError, struct.error):
        raise Refusal(CUT_OFF) from None


def write_gif(stream: BinaryIO, picture: Picture) -> list[str]:
    from PIL.GifImagePlugin import getdata

    header, frames, plays = picture.header, frames_of(picture), picture.metadata.plays
    # An animation's frames are read as they are shown, whatever their palettes.
    indexed, lost = (None, []) if header.frames else _palette.kept(picture, "GIF")
    warnings = dict.fromkeys(lost)
    stream.write(b"GIF89a" + struct.pack("<HHBBB", header.width, header.height, 0x70, 0, 0))
    if len(frames) > 1 and plays != 1:
        repeats = min(max(plays - 1, 0), 65535)
        stream.write(b"!\xff\x0bNETSCAPE2.0\3\1" + struct.pack("<HB", repeats, 0))
    if comment := picture.metadata.comment:
        pieces = (comment[at : at + 255] for at in range(0, len(comment), 255))
        stream.write(b"!\xfe" + b"".join(bytes([len(piece)]) + piece for piece in pieces) + b"\0")
    for frame, duration in zip(frames, durations(header), strict=True):
        hundredths = min(round(duration / 10), 65535)
        if 10 * hundredths != duration:
            warnings["GIF counts in hundredths of a second: the timing is rounded"] = None
        if indexed:
            image, options = palette_image(indexed), _transparency(indexed)
        else:
            image, options = _indexed(frame, header.has_alpha, warnings)
        blocks = getdata(
            image, (0, 0), duration=10 * hundredths, include_color_table=True, **options
        )
        stream.write(b"".join(blocks))
    stream.write(b";")
    return list(warnings)


def _transparency(indexed: _palette.Indexed) -> dict[str, int]:
    clear = np.flatnonzero(indexed.colours[:, 3:] == 0)
    return {"transparency": int(clear[0])} if len(clear) else {}


def _indexed(
    frame: np.ndarray, has_alpha: bool, warnings: dict[str, None]
) -> tuple[Image.Image, dict[str, int]]:
    """A frame as a palette picture, exact if it has few enough colours, and its GIF options."""
    rgb = np.broadcast_to(frame[..., : frame.shape[-1] - has_alpha], (*frame.shape[:2], 3))
    codes, indices = np.unique(rgb @ np.array([1, 1 << 8, 1 << 16]), return_inverse=True)
    if len(codes) <= _COLOURS - has_alpha:
        palette = codes.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    else:
        warnings[f"GIF holds {_COLOURS} colours a frame: quality is lost"] = None
        reduced = image_of(rgb).quantize(_COLOURS - has_alpha)
        palette, indices = bytes(reduced.getpalette() or ()), np.asarray(reduced)
    indices = indices.reshape(frame.shape[:2]).astype(np.uint8)
    options = {"disposal": _LEAVE}
    if has_alpha:
        alpha, clear = frame[..., -1], len(palette) // 3
        if ((alpha != 0) & (alpha != 255)).any():
            warnings["GIF has no partial alpha: pixels become opaque or clear"] = None
        indices[alpha < 128] = clear
        palette += rgb[np.unravel_index(alpha.argmin(), alpha.shape)].tobytes()
        options = {"disposal": _CLEAR_AFTER, "transparency": clear}
    image = Image.fromarray(indices)
    image.putpalette(palette)
    return image, options


def _gif_header(data: bytes) -> Header:
    width, height, flags = struct.unpack_from("<HHB", data, 6)
    at = 13 + _gif_table_bytes(flags)
    tables, durations, plays = {data[13:at]}, list[float](), 1
    comments, unread = [], set()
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
                comments.append(_joined_blocks(data, start))
            elif data.startswith(b"\x0bNETSCAPE2.0\3\1", start):
                (repeats,) = struct.unpack_from("<H", data, start + 14)
                plays = repeats and repeats + 1
            elif label in (0x01, 0xFF):
                name = data[start + 1 : start + 9].decode("ascii", "replace").strip()
                unread.add("plain text" if label == 1 else f"extension {name!r}")
        elif kind == 0x2C:
            left, top, across, down, flags = struct.unpack_from("<4HB", data, at)
            width, height = max(width, left + across), max(height, top + down)
            tables.add(data[at + 9 : at + 9 + _gif_table_bytes(flags)])
            at = _after_gif_blocks(data, at + 10 + _gif_table_bytes(flags))
            durations.append(10.0 * delay)
            delay = 0
    notes = tuple(f"the GIF's {part} is left out" for part in sorted(unread))
    metadata = Metadata(palette=True, comment=b"\n".join(comments) or None, notes=notes)
    frames = (len(durations),)
    if len(durations) > 1:
        metadata = replace(metadata, durations=tuple(durations), plays=plays)
    shape = (*(frames if len(durations) != 1 else ()), height, width)
    colours = {table[at : at + 3] for table in tables for at in range(0, len(table), 3)}
    if colours == {b"\0\0\0", b"\xff\xff\xff"} and not has_alpha:
        return Header(shape, np.dtype(bool), format="GIF", metadata=metadata)
    return Header((*shape, 3), np.dtype(np.uint8), True, has_alpha, None, "GIF", metadata)


def _gif_table_bytes(flags: int) -> int:
    return 6 << (flags & 7) if flags & 0x80 else 0


def _joined_blocks(data: bytes, at: int) -> bytes:
    pieces = []
    while length := data[at]:
        pieces.append(data[at + 1 : at + 1 + length])
        at += 1 + length
    return b"".join(pieces)


def _after_gif_blocks(data: bytes, at: int) -> int:
    while data[at]:
        at += 1 + data[at]
    return at + 1
