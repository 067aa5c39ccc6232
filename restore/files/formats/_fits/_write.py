"""Writing FITS. Cards are handled as bytes, since astropy would mend or refuse flawed ones."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from astropy.io import fits

from restore._version import __version__
from restore.files._origin import copy_bytes
from restore.files._picture import Header, Picture
from restore.files.formats._array import Box, PlainArray, origin_of, placed, stored_shape
from restore.files.formats._fits._read import Image
from restore.files.formats._fits._scaling import Scaling

_CARD, _BLOCK = 80, 2880
_SUMMED_BYTES = 1 << 22
_ALL_ONES = 2**32 - 1
_PUNCTUATION = frozenset(b":;<=>?@[\\]^_`")


def write_fits(stream: BinaryIO, header: Header, bands: Iterable[Picture]) -> list[str]:
    if (origin := origin_of(header, "FITS")) is None:
        _write_new(stream, header, bands)
        return []
    with origin.opened() as source:
        image = Image(source, origin.part)
        copy_bytes(image.stream, stream, 0, image.start)
        boxes = _stored_as_before(image, placed(header, bands))
        _write_image(stream, image.cards(), image.shape, image.scaling, boxes)
        copy_bytes(image.stream, stream, image.end)
    return ["the FITS image is written without its tile compression"] * image.is_tiled


def _write_new(stream: BinaryIO, header: Header, bands: Iterable[Picture]) -> None:
    no_data, scaling = header.no_data, Scaling.holding(header.dtype, header.no_data)
    if header.colour:  # viewers expect a plane for each colour
        header = replace(header, metadata=replace(header.metadata, channel_axis=len(header.frames)))
    shape = stored_shape(header)
    cards = {"SIMPLE": True, "BITPIX": scaling.bitpix, "NAXIS": len(shape)}
    cards |= {f"NAXIS{axis}": side for axis, side in enumerate(reversed(shape), 1)}
    if not scaling.is_plain:
        cards |= {"BSCALE": 1, "BZERO": int(scaling.zero)}
    if scaling.blank is not None:
        cards["BLANK"] = scaling.blank

    def stored(values: np.ndarray) -> np.ndarray:
        if scaling.bitpix < 0 and no_data is not None and not np.isnan(no_data):
            return np.where(values == no_data, np.nan, values)  # FITS's only mark among floats
        return scaling.stored(values)

    boxes = ((box, stored(values)) for box, values in placed(header, bands))
    _write_image(
        stream, fits.Header(list(cards.items())).tostring().encode(), shape, scaling, boxes
    )


def _stored_as_before(
    image: Image, boxes: Iterable[tuple[Box, np.ndarray]]
) -> Iterator[tuple[Box, np.ndarray]]:
    scaling = image.scaling
    for box, values in boxes:
        stored = scaling.stored(values)
        if not (scaling.is_plain or scaling.flips_sign):  # scaling to and fro could round
            before = image.read(box)
            stored = np.where(scaling.meant(before) == values, before, stored)
        yield box, stored


def _write_image(
    stream: BinaryIO,
    text: bytes,
    shape: tuple[int, ...],
    scaling: Scaling,
    boxes: Iterable[tuple[Box, np.ndarray]],
) -> None:
    cards = [text[at : at + _CARD] for at in range(0, len(text), _CARD)]
    cards = cards[: [card[:8].rstrip(b" \0") for card in cards].index(b"END")]
    cards += [f"HISTORY Processed by restore-cg {__version__}".encode(), b"END"]
    start = stream.tell()
    data = start + stream.write(_joined(cards))
    array = PlainArray(stream, data, shape, scaling.stored_type)
    for box, values in boxes:
        array.write(box, values)
    stream.seek(array.end)
    end = array.end + stream.write(bytes(-(array.end - data) % _BLOCK))

    places = {card[:8].rstrip(): at for at, card in enumerate(cards)}
    if b"DATASUM" in places or b"CHECKSUM" in places:
        stream.seek(data)
        total = sum(map(_word_sum, iter(lambda: stream.read(_SUMMED_BYTES), b"")))
        if at := places.get(b"DATASUM"):
            cards[at] = b"DATASUM = '%-8d'" % _folded(total)
        if at := places.get(b"CHECKSUM"):
            cards[at] = b"CHECKSUM= '%b'" % (b"0" * 16)
            missing = _ALL_ONES - _folded(total + _word_sum(_joined(cards)))
            cards[at] = b"CHECKSUM= '%b'" % _as_letters(missing)
        stream.seek(start)
        stream.write(_joined(cards))
        stream.seek(end)


def _joined(cards: list[bytes]) -> bytes:
    text = b"".join(card.ljust(_CARD) for card in cards)
    return text + b" " * (-len(text) % _BLOCK)


def _word_sum(data: bytes) -> int:
    return int(np.frombuffer(data, ">u4").sum(dtype=np.uint64))


def _folded(total: int) -> int:
    """A sum in ones' complement: what is carried out of 32 bits comes in again."""
    return total and (total - 1) % _ALL_ONES + 1


def _as_letters(word: int) -> bytes:
    """Sixteen letters and digits that add `word` to as many zeros (FITS 4.0, appendix J)."""
    columns = []
    for byte in word.to_bytes(4):
        quarter, rest = divmod(byte, 4)
        column = [ord("0") + quarter + extra for extra in (rest, 0, 0, 0)]
        for at in (0, 2):
            while _PUNCTUATION.intersection(column[at : at + 2]):
                column[at : at + 2] = column[at] + 1, column[at + 1] - 1
        columns.append(column)
    letters = bytes(letter for row in zip(*columns, strict=True) for letter in row)
    return letters[-1:] + letters[:-1]  # the value starts one byte before a word does
