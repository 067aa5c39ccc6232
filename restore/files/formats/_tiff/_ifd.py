"""TIFF's directories of tags, copied byte for byte. EXIF is one; tifffile cannot write it."""

import io
import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import BinaryIO, Literal, NamedTuple

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, _LONG8 = 1, 2, 3, 4, 5, 7, 16
EXIF_POINTERS = (34665, 34853)  # to the camera's settings, and to GPS
_INTEROPERABILITY_POINTER = 40965
# By type. Those that only point to another directory are absent: a copy would point to nothing.
_ITEM_BYTES = {
    kind: size
    for size, kinds in {1: (1, 2, 6, 7), 2: (3, 8), 4: (4, 9, 11), 8: (5, 10, 12, 16, 17)}.items()
    for kind in kinds
}


class Tag(NamedTuple):
    code: int
    type: int
    data: bytes

    @property
    def items(self) -> int:
        return len(self.data) // _ITEM_BYTES[self.type]


@dataclass(frozen=True)
class Dialect:
    order: str = "<"
    big: bool = False

    @property
    def word(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "I"))

    @property
    def _count(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "H"))

    @property
    def entry(self) -> struct.Struct:
        return struct.Struct(self.order + ("HHQ8s" if self.big else "HHI4s"))

    def shorts(self, code: int, *values: int) -> Tag:
        return Tag(code, SHORT, struct.pack(f"{self.order}{len(values)}H", *values))

    def words(self, code: int, *values: int) -> Tag:
        """Places in the file, or lengths."""
        if not self.big:
            return self.longs(code, *values)
        return Tag(code, _LONG8, struct.pack(f"{self.order}{len(values)}Q", *values))

    def longs(self, code: int, *values: int) -> Tag:
        return Tag(code, LONG, struct.pack(f"{self.order}{len(values)}I", *values))

    def read(self, stream: BinaryIO, offset: int, skip: Iterable[int] = ()) -> list[Tag]:
        """The sound tags of the directory at `offset`."""
        size, tags, skip = stream.seek(0, io.SEEK_END), [], {*skip, _INTEROPERABILITY_POINTER}
        stream.seek(min(offset, size))
        count = int.from_bytes(stream.read(self._count.size), self._endianness)
        table = stream.read(min(count, 4096) * self.entry.size)
        whole = len(table) - len(table) % self.entry.size
        for code, kind, items, data in self.entry.iter_unpack(table[:whole]):
            kind = {13: LONG, 18: _LONG8}.get(kind, kind) if code in EXIF_POINTERS else kind
            length = items * _ITEM_BYTES.get(kind, 0)
            if code in skip or not length:
                continue
            if length > self.word.size:
                (place,) = self.word.unpack(data)
                if place + length > size:
                    continue
                stream.seek(place)
                data = stream.read(length)
            tags.append(Tag(code, kind, data[:length]))
        return tags

    def read_exif(self, stream: BinaryIO, tags: Iterable[Tag]) -> dict[int, list[Tag]]:
        """The directories that the EXIF pointers among `tags` lead to."""
        return {
            tag.code: self.read(stream, int.from_bytes(tag.data, self._endianness))
            for tag in tags
            if tag.code in EXIF_POINTERS
        }

    def directory(self, tags: Sequence[Tag], offset: int) -> bytes:
        """A last directory and its long values, to be placed at `offset`."""
        table, values = [self._count.pack(len(tags))], bytearray()
        start = offset + self._count.size + len(tags) * self.entry.size + self.word.size
        for tag in sorted(tags, key=lambda tag: tag.code):
            data = tag.data
            if len(data) > self.word.size:
                data = self.word.pack(start + len(values))
                values += tag.data + bytes(len(tag.data) % 2)
            table.append(self.entry.pack(tag.code, tag.type, tag.items, data))
        return b"".join([*table, self.word.pack(0), values])

    def link(self, stream: BinaryIO, offset: int) -> int:
        """The place where the directory at `offset` points to the next."""
        stream.seek(offset)
        count = int.from_bytes(stream.read(self._count.size), self._endianness)
        return stream.tell() + count * self.entry.size

    def append(self, stream: BinaryIO, tags: Sequence[Tag]) -> int:
        """Write a directory at the end of the file, and return its offset."""
        end = stream.seek(0, io.SEEK_END)
        stream.write(bytes(end % 2) + self.directory(tags, end + end % 2))
        return end + end % 2

    def start(self, first_directory: int) -> bytes:
        """The bytes that open the file."""
        version = self.shorts(0, *((43, 8, 0) if self.big else (42,))).data
        return (b"II" if self.order == "<" else b"MM") + version + self.word.pack(first_directory)

    @property
    def _endianness(self) -> Literal["little", "big"]:
        return "little" if self.order == "<" else "big"


def join_exif(order: str, tags: Sequence[Tag], children: Mapping[int, Sequence[Tag]]) -> bytes:
    """An EXIF block as JPEG, PNG and WebP hold it."""
    dialect = Dialect(order)
    size = len(dialect.directory([*tags, *(dialect.longs(code, 0) for code in children)], 8))
    pointers, tail = [], b""
    for code, child in children.items():
        pointers.append(dialect.longs(code, 8 + size + len(tail)))
        tail += dialect.directory(child, 8 + size + len(tail))
    return dialect.start(8) + dialect.directory([*tags, *pointers], 8) + tail


def split_exif(exif: bytes) -> tuple[str, list[Tag], dict[int, list[Tag]]]:
    """What `join_exif` was given."""
    dialect, stream = Dialect("<" if exif[:2] == b"II" else ">"), io.BytesIO(exif)
    tags = dialect.read(stream, dialect.word.unpack(exif[4:8].ljust(4, b"\xff"))[0])
    plain = [tag for tag in tags if tag.code not in EXIF_POINTERS]
    return dialect.order, plain, dialect.read_exif(stream, tags)
