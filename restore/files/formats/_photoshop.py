"""Photoshop's image resources, the wrapping in which JPEG, PNG and TIFF carry IPTC."""

import struct
from collections.abc import Iterator

_MARK, _IPTC, _IPTC_START = b"8BIM", 0x0404, b"\x1c"
_THUMBNAILS = (0x0409, 0x040C)  # of the old pixels


def kept(resources: bytes, iptc: bytes = b"") -> bytes | None:
    """The resources that are still true after restoring, with `iptc` if they have none."""
    blocks = [block for code, block, _ in _blocks(resources) if code not in _THUMBNAILS]
    if iptc.startswith(_IPTC_START) and not iptc_in(resources):
        blocks.append(struct.pack(">4sHHI", _MARK, _IPTC, 0, len(iptc)) + _even(iptc))
    return b"".join(blocks) or None


def iptc_in(resources: bytes) -> bytes:
    return next((data for code, _, data in _blocks(resources) if code == _IPTC), b"")


def _blocks(resources: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Each one's number, its bytes, and the data among them."""
    at = 0
    while resources.startswith(_MARK, at) and at + 12 <= len(resources):
        code, name_length = struct.unpack_from(">HB", resources, at + 4)
        start = at + 12 + name_length // 2 * 2  # the name is padded to an even length
        end = start + int.from_bytes(resources[start - 4 : start])
        if end > len(resources):
            return
        yield code, _even(resources[at:end]), resources[start:end]
        at = end + (end - at) % 2


def _even(data: bytes) -> bytes:
    return data + bytes(len(data) % 2)
