"""TIFF's directories of tags, copied byte for byte. EXIF is one; tifffile cannot write it."""

import io
import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import BinaryIO, Literal, NamedTuple

ASCII, SHORT, LONG, UNDEFINED, _LONG8 = 2, 3, 4, 7, 16
EXIF_POINTERS = (34665, 34853)  # to the camera's settings, and to GPS
_INTEROPERABILITY_POINTER = 40965
# By type. Those that only point to another directory are absent: a copy would point to nothing.
_ITEM_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 16: 8}


class Tag(NamedTuple):
    code: int
    type: int
    data: bytes

    @property
    def items(self) -> int:
        return len(self.data) // _ITEM_BYTES[self.type]


class PageTags(NamedTuple):
    tags: tuple[Tag, ...]
    exif: dict[int, list[Tag]]  # the directories that the EXIF pointers lead to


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
        for tag in sorted(tags):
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

    def pointer(self, code: int, offset: int) -> Tag:
        return Tag(code, _LONG8 if self.big else LONG, self.word.pack(offset))

    def start(self, first_directory: int) -> bytes:
        """The eight bytes that open a classic TIFF."""
        mark = b"II*\0" if self.order == "<" else b"MM\0*"
        return mark + struct.pack(self.order + "I", first_directory)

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
