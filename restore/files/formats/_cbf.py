"""CBF, through fabio. fabio would rewrite the header, so a copy takes that from its source."""

import math
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from fabio.cbfimage import DATA_TYPES, CbfImage
from fabio.compression import compByteOffset, md5sum
from fabio.fabioutils import BytesIO

from restore.files._picture import CUT_OFF, Opened, Picture, Refusal, unsupported
from restore.files.formats._array import grey_header, origin_of
from restore.files.formats._libraries import quiet, write_by_name


def open_cbf(stream: BinaryIO) -> Opened:
    content = stream.read()
    image, start, end = _located(content)
    dtype = np.dtype(DATA_TYPES.get(image.header.get("X-Binary-Element-Type"), "int32"))
    header = grey_header(stream, "CBF", _shape(image), dtype)

    def load() -> Picture:
        with quiet("fabio"):
            pixels = CbfImage().read(BytesIO(content), check_MD5=False).data
        return header.holding(pixels[..., None])

    def verify() -> Iterator[str]:
        claimed = image.header.get("Content-MD5")
        if claimed and claimed.encode() != md5sum(content[start:end]):
            yield "the input fails its MD5 checksum: it is damaged, whatever the output's says"
        if CbfImage.STARTER in content[end:]:
            yield "only the first image of the CBF file is restored"

    return Opened(header, load, verify=verify)


def write_cbf(stream: BinaryIO, picture: Picture) -> list[str]:
    pixels = picture.pixels.reshape(picture.pixels.shape[-2:])
    if (origin := origin_of(picture.header, "CBF")) is None:
        image = CbfImage()
        image.data = pixels  # the constructor would widen its type
        write_by_name(stream, image.write)
        return []
    with origin.opened() as source:
        source.seek(0)
        content = source.read()
    _, start, end = _located(content)
    coded = compByteOffset(pixels)
    before, mark, fields = content[:start].rpartition(CbfImage.BINARAY_SECTION)
    fields = re.sub(rb"(X-Binary-Size:\s*)\d+", rb"\g<1>%d" % len(coded), fields)
    fields = re.sub(rb"(Content-MD5:\s*)\S+", rb"\g<1>" + md5sum(coded), fields)
    stream.write(before + mark + fields + coded + content[end:])
    return []


def _shape(image: Any) -> tuple[int, ...]:
    return tuple(
        int(image.header[f"X-Binary-Size-{axis}-Dimension"]) for axis in ("Second", "Fastest")
    )


def _located(content: bytes) -> tuple[Any, int, int]:
    """fabio's image without its pixels, and where their code starts and ends."""
    section = content.find(CbfImage.BINARAY_SECTION)
    start = content.find(CbfImage.STARTER, max(section, 0))
    if min(section, start) < 0:  # fabio would look for them for ever
        raise Refusal(f"{CUT_OFF}, or is no CBF with binary data")
    start += len(CbfImage.STARTER)
    image = CbfImage()
    with quiet("fabio"):
        image.read(BytesIO(content), only_raw=True)
    if (coding := image.header.get("conversions", "none")) != "x-CBF_BYTE_OFFSET":
        raise unsupported(f"CBF with the compression {coding}")
    end = start + int(image.header["X-Binary-Size"])
    # Each pixel takes a byte at least.
    if end > len(content) or end - start < math.prod(_shape(image)):
        raise Refusal(CUT_OFF)
    return image, start, end
