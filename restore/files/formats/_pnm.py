"""PBM, PGM and PPM, in text and binary. Pillow would rescale their values and cut 16-bit colour."""

import io
import math
import re
from typing import BinaryIO

import numpy as np

from restore.files._metadata import Metadata
from restore.files._picture import CUT_OFF, Header, Opened, Picture, Refusal

_NAMES = ("PBM", "PGM", "PPM")
_COMMENT = rb"#[^\r\n]*[\r\n]"
_NUMBER = rb"(?:\s|" + _COMMENT + rb")+(\d{1,12})"
_HEADER = re.compile(
    rb"\s*P(?:([14])%b|([2356])%b)(?:\s|%b)" % (_NUMBER * 2, _NUMBER * 3, _COMMENT)
)
_HEADER_LIMIT, _ROOM_FOR_NUMBERS = 1 << 16, 32


def open_pnm(stream: BinaryIO) -> Opened:
    size = stream.seek(0, io.SEEK_END)
    fields, start = _fields(stream, 0)
    if not fields:
        raise Refusal("the file is damaged or cut off (bad header)")
    stream.seek(0)
    remarks = (line[1:].strip() for line in re.findall(_COMMENT, stream.read(start)))
    comment = b"\n".join(remarks) or None
    magic, width, height, white = (*fields, 1)[:4]
    if not 0 < white < 65536:
        raise Refusal(f"the file is damaged (white level {white})")
    name, plain = _NAMES[(magic - 1) % 3], magic <= 3
    dtype = np.dtype(bool if name == "PBM" else np.uint8 if white < 256 else np.uint16)
    shape = (height, width, 3 if name == "PPM" else 1)
    length = height * -(-width // 8) if name == "PBM" else math.prod(shape) * dtype.itemsize

    starts = [start]  # binary pictures may follow one another in a file
    while not plain and starts[-1] + length < size:
        following, start = _fields(stream, starts[-1] + length)
        if not following:
            break
        if following != fields:
            raise Refusal("it holds several pictures of different sizes or depths")
        starts.append(start)
    frames = (len(starts),) if len(starts) > 1 else ()
    header = Header(
        frames + shape[: 3 if name == "PPM" else 2],
        dtype,
        colour=name == "PPM",
        peak=None if name == "PBM" or white in (255, 65535) else white,
        format=name,
        metadata=Metadata(plain_text=plain, comment=comment),
    )

    def binary(start: int) -> np.ndarray:
        if start + length > size:
            raise Refusal(CUT_OFF)
        stream.seek(start)
        values = np.frombuffer(stream.read(length), f">u{dtype.itemsize}").reshape(height, -1)
        return np.unpackbits(values, axis=1, count=width) if name == "PBM" else values

    def load() -> Picture:
        stream.seek(starts[0])
        if plain:
            values = _from_text(stream.read(), math.prod(shape), one_bit=name == "PBM")
        else:
            values = np.stack([binary(start) for start in starts])
        if values.max() > white or values.min() < 0:
            raise Refusal(f"the file is damaged (values beyond its white level of {white})")
        values = values == 0 if name == "PBM" else values.astype(dtype, copy=False)
        return header.holding(values.reshape(frames + shape))

    return Opened(header, load)


def write_pnm(stream: BinaryIO, picture: Picture) -> list[str]:
    header, plain = picture.header, picture.metadata.plain_text
    one_bit = header.dtype == bool
    magic = (1 if one_bit else 3 if picture.colour else 2) + (0 if plain else 3)
    remarks = b"".join(b"# %b\n" % line for line in (header.metadata.comment or b"").splitlines())
    warnings = []
    if len(remarks) > _HEADER_LIMIT - _ROOM_FOR_NUMBERS:
        remarks, warnings = b"", ["PBM, PGM and PPM do not keep a comment over 64 KiB"]
    stream.write(b"P%d\n%b%d %d\n" % (magic, remarks, header.width, header.height))
    rows = picture.pixels.reshape(header.height, -1)
    if one_bit:
        rows = (~rows).view(np.uint8)
    else:
        stream.write(b"%d\n" % header.white)
    if plain:
        a_line = 70 // (len(str(header.white)) + 1)  # the format allows 70 characters
        for row in rows:
            words = list(map(str, row.tolist()))
            lines = (" ".join(words[at : at + a_line]) for at in range(0, len(words), a_line))
            stream.write("\n".join(lines).encode() + b"\n")
    else:
        packed = np.packbits(rows, axis=1) if one_bit else rows
        stream.write(np.ascontiguousarray(packed, f">u{rows.itemsize}").data)
    return warnings


def _fields(stream: BinaryIO, offset: int) -> tuple[tuple[int, ...], int]:
    """The numbers of the header at `offset`, if there is one, and where its pixels start."""
    stream.seek(offset)
    match = _HEADER.match(stream.read(_HEADER_LIMIT))
    if match is None:
        return (), offset
    return tuple(int(group) for group in match.groups() if group), offset + match.end()


def _from_text(text: bytes, count: int, one_bit: bool) -> np.ndarray:
    text = re.sub(_COMMENT, b" ", text + b"\n")
    if b"P" in text:
        raise Refusal("it holds several pictures, which the text form does not allow")
    if one_bit:  # its digits need no spaces between them
        values = np.frombuffer(b"".join(text.split()), np.uint8) - ord("0")
    else:
        values = np.array(text.split(), dtype=np.int64)
    if len(values) < count:
        raise Refusal(CUT_OFF)
    return values[:count]
