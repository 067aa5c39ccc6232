"""Reading PNG and animated PNG.

The chunks are read here: imagecodecs gives no metadata or timing, and Pillow's reader cuts 16-bit
colour to 8 bits and does not check the pixels' checksums.
"""

import io
import struct
import zlib
from dataclasses import dataclass, field, replace
from typing import BinaryIO

import numpy as np

from restore.files._metadata import EXIF_PREFIX, Metadata, exif_orientation
from restore.files._picture import CUT_OFF, Header, Opened, Picture, Refusal, cast
from restore.files.formats import _palette, _photoshop
from restore.files.formats._png._pixels import decoded

XMP_KEYWORD = b"XML:com.adobe.xmp\0"
COMMENT_KEYWORD = b"Comment\0"
IPTC_KEYWORD = b"Raw profile type iptc\0"  # as ExifTool and ImageMagick store it
INCHES_A_METRE = 1 / 0.0254

_SAMPLES = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}  # by colour type
_DEPTHS = {0: (1, 2, 4, 8, 16), 2: (8, 16), 3: (1, 2, 4, 8), 4: (8, 16), 6: (8, 16)}
# Beside these, a chunk is copied when its name marks it as safe to copy after an edit.
_STILL_TRUE = (
    *(b"gAMA", b"cHRM", b"sRGB", b"cICP", b"mDCV", b"cLLI", b"sBIT", b"sCAL", b"pCAL"),
    *(b"bKGD", b"hIST", b"sPLT", b"tIME", b"sTER"),
)
_READ = (b"PLTE", b"tRNS", b"acTL", b"iCCP", b"eXIf")
_ABOUT_CODING = (b"iDOT", b"IHDR")
_STAND_IN = "the still picture shown in place of the animation is left out"
_METADATA_LIMIT = 64 << 20


@dataclass
class _Frame:
    width: int
    height: int
    left: int = 0
    top: int = 0
    duration: float = 0
    disposal: int = 0
    blended: bool = False
    spans: list[tuple[int, int, bytes]] = field(default_factory=list)  # offset, length, chunk name


def open_png(stream: BinaryIO) -> Opened:
    png = _Png(stream)
    return Opened(png.header, png.load)


class _Png:
    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        self.chunks: list[tuple[bytes, bytes]] = []
        self.cut_off = False
        stream.seek(8)
        start = stream.read(25)
        if len(start) < 25:
            raise Refusal(CUT_OFF)
        width, height, self.depth, self.kind, _, _, self.interlaced = struct.unpack_from(
            ">IIBBBBB", start, 8
        )
        if start[4:8] != b"IHDR" or self.depth not in _DEPTHS.get(self.kind, ()):
            raise Refusal("the file is damaged (bad PNG header)")
        self.still = _Frame(width, height)
        self.frames: list[_Frame] = []
        self._walk()
        self.named = dict(self.chunks)
        self.palette = self._palette() if self.kind == 3 and not self.cut_off else None
        self.header = self._header()

    def _walk(self) -> None:
        size, offset = self.stream.seek(0, io.SEEK_END), 33
        while offset + 12 <= size:
            self.stream.seek(offset)
            length, name = struct.unpack(">I4s", self.stream.read(8))
            span = (offset + 8, length, name)
            offset += length + 12
            if name == b"IEND":
                return
            if offset > size:
                break
            if name == b"IDAT":
                self.still.spans.append(span)
            if name in (b"IDAT", b"fdAT"):
                if self.frames:
                    self.frames[-1].spans.append(span)
            elif name == b"fcTL":
                _, *box, delay, unit, disposal, blend = struct.unpack(">5I2H2B", self._data(*span))
                self.frames.append(_Frame(*box, 1000 * delay / (unit or 100), disposal, blend == 1))  # type: ignore[call-arg]
            elif name in (b"PLTE", b"tRNS", b"acTL"):
                self.chunks.append((name, self._data(*span)))
            elif (data := self._checked(*span)) is not None:  # viewers skip a damaged extra
                self.chunks.append((name, data))
        self.cut_off = True  # said on loading, so that a false size is refused as that first

    def _checked(self, offset: int, length: int, name: bytes) -> bytes | None:
        self.stream.seek(offset)
        data = self.stream.read(length)
        sound = zlib.crc32(data, zlib.crc32(name)) == int.from_bytes(self.stream.read(4))
        return data if sound else None

    def _data(self, offset: int, length: int, name: bytes) -> bytes:
        if (data := self._checked(offset, length, name)) is None:
            raise Refusal("the file is damaged (wrong checksum)")
        return data[4:] if name == b"fdAT" else data

    def _palette(self) -> np.ndarray:
        colours = np.frombuffer(self.named[b"PLTE"], np.uint8).reshape(-1, 3)[: 1 << self.depth]
        table = np.zeros((256, 4), np.uint8)
        table[: len(colours), :3], table[:, 3] = colours, 255
        if opacity := self.named.get(b"tRNS"):
            table[: len(opacity), 3] = list(opacity)
            return table
        black_and_white = {tuple(colour) for colour in colours} == {(0,) * 3, (255,) * 3}
        return table[:, :1] > 0 if self.depth == 1 and black_and_white else table[:, :3]

    def _header(self) -> Header:
        metadata, samples, peak = self._metadata(), _SAMPLES[self.kind], None
        dtype = np.dtype({1: bool, 16: np.uint16}.get(self.depth, np.uint8))
        if self.palette is not None:
            samples, dtype = self.palette.shape[1], self.palette.dtype
        elif self.depth in (2, 4):
            peak = 2**self.depth - 1
        frames = (len(self.frames),) if metadata.durations else ()
        shape = (*frames, self.still.height, self.still.width) + (3,) * (samples > 2)
        has_alpha = samples in (2, 4) or metadata.colour_key is not None
        return Header(shape, dtype, samples > 2, has_alpha, peak, "PNG", metadata)

    def _metadata(self) -> Metadata:
        named, kept, xmp, comment, photoshop = self.named, [], None, None, None
        notes: dict[str, int] = {}
        for name, data in self.chunks:
            if name == b"iTXt" and data.startswith(XMP_KEYWORD):
                flags = data[len(XMP_KEYWORD) :]
                text = flags[2:].split(b"\0", 2)[-1]
                xmp = _inflated(text) if flags[:1] == b"\1" else text
            elif name == b"tEXt" and data.startswith(COMMENT_KEYWORD) and comment is None:
                comment = data.removeprefix(COMMENT_KEYWORD)
            elif not photoshop and (photoshop := _resources(name, data)):
                continue
            elif name in _READ or name in _ABOUT_CODING:
                kept += [(name, data)] * (name == b"PLTE" and self.kind in (2, 6))  # a suggestion
            elif name in _STILL_TRUE or name[3:].islower():
                kept.append((name, data))
            else:
                label = name.decode("ascii", "replace")
                notes[f"the PNG's chunk {label!r} is left out, as it may depend on the pixels"] = 0
        if self.kind == 3:
            kept = [(name, self._background() if name == b"bKGD" else data) for name, data in kept]
        exif = named.get(b"eXIf", b"").removeprefix(EXIF_PREFIX) or None
        metadata = Metadata(
            icc=_inflated(named[b"iCCP"].partition(b"\0")[2][1:]) if b"iCCP" in named else None,
            exif=exif,
            xmp=xmp,
            photoshop=photoshop,
            comment=comment,
            orientation=exif_orientation(exif),
            palette=self.kind == 3,
            png_chunks=tuple(kept),
            interlaced=bool(self.interlaced),
            notes=tuple(notes),
        )
        if named.get(b"pHYs", b"")[8:] == b"\1":
            across, down = struct.unpack_from(">II", named[b"pHYs"])
            metadata = replace(metadata, dpi=(across / INCHES_A_METRE, down / INCHES_A_METRE))
        if self.kind in (0, 2) and len(named.get(b"tRNS", b"")) == 2 * _SAMPLES[self.kind]:
            key = struct.unpack(f">{_SAMPLES[self.kind]}H", named[b"tRNS"])
            metadata = replace(metadata, colour_key=key)
        if b"acTL" in named and self.frames:
            hidden = self.frames[0].spans != self.still.spans
            metadata = replace(
                metadata,
                durations=tuple(frame.duration for frame in self.frames),
                plays=int.from_bytes(named[b"acTL"][4:]),
                notes=metadata.notes + (_STAND_IN,) * hidden,
            )
        return metadata

    def _background(self) -> bytes:
        """Its index in the palette, and then its colour, for a copy that has no palette."""
        index = self.named[b"bKGD"][:1]
        return index + self.named.get(b"PLTE", b"")[3 * int.from_bytes(index) :][:3]

    def load(self) -> Picture:
        if self.cut_off:
            raise Refusal(CUT_OFF)
        if self.header.frames:
            return self.header.holding(self._animation())
        if self.palette is None:
            return self.header.holding(self._samples(self.still))
        indices = self._stored(self.still)[..., 0]
        used = max(min(len(self.named[b"PLTE"]) // 3, 1 << self.depth), int(indices.max()) + 1)
        picture = self.header.holding(self.palette[indices])
        return _palette.with_indices(picture, self.palette[:used], indices, self.depth)

    def _animation(self) -> np.ndarray:
        header = self.header
        shape = (len(self.frames), header.height, header.width, header.channels + header.has_alpha)
        shown, canvas = np.empty(shape, header.dtype), np.zeros(shape[1:], header.dtype)
        for index, frame in enumerate(self.frames):
            if frame.top + frame.height > header.height or frame.left + frame.width > header.width:
                raise Refusal("the file is damaged (a frame lies outside the picture)")
            area = canvas[frame.top :, frame.left :][: frame.height, : frame.width]
            before, new = area.copy(), self._samples(frame)
            area[:] = _over(new, area, header.white) if frame.blended and header.has_alpha else new
            shown[index] = canvas
            if frame.disposal:
                area[:] = 0 if frame.disposal == 1 else before
        return shown

    def _stored(self, frame: _Frame) -> np.ndarray:
        data = b"".join(self._data(*span) for span in frame.spans)
        shape = (frame.height, frame.width, _SAMPLES[self.kind])
        return decoded(data, shape, self.depth, bool(self.interlaced))

    def _samples(self, frame: _Frame) -> np.ndarray:
        stored = self._stored(frame)
        if self.palette is not None:
            return self.palette[stored[..., 0]]
        if (key := self.header.metadata.colour_key) is not None:
            opaque = (stored != key).any(axis=-1, keepdims=True)
            stored = np.concatenate([stored, opaque * stored.dtype.type(self.header.white)], -1)
        return stored.view(self.header.dtype)


def _over(top: np.ndarray, bottom: np.ndarray, opaque: int) -> np.ndarray:
    upper = top[..., -1:] / opaque
    lower = bottom[..., -1:] / opaque * (1 - upper)
    mixed = (top * upper + bottom * lower) / np.maximum(upper + lower, 1e-12)
    mixed[..., -1:] = (upper + lower) * opaque
    return np.where(upper + lower > 0, cast(mixed, top.dtype), top)


def _resources(name: bytes, data: bytes) -> bytes | None:
    """Photoshop's resources, if the chunk holds them: a name, a length, then hexadecimal."""
    if name not in (b"tEXt", b"zTXt") or not data.startswith(IPTC_KEYWORD):
        return None
    text = data.removeprefix(IPTC_KEYWORD)
    lines = ((_inflated(text[1:]) or b"") if name == b"zTXt" else text).split(b"\n", 3)
    try:
        content = bytes.fromhex(lines[3].decode())
    except (IndexError, ValueError):
        return None
    return _photoshop.kept(content) or _photoshop.kept(b"", content)


def _inflated(data: bytes) -> bytes | None:
    inflater = zlib.decompressobj()
    try:
        whole = inflater.decompress(data, _METADATA_LIMIT)
    except zlib.error:
        return None
    return whole if inflater.eof else None
