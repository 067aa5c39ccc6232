"""Tile compression, as by fpack: an image as a table of compressed rows (FITS 4.0, section 10).

astropy would compress only an image that is whole in memory, and rewrite its cards.
"""

import math
import re
import zlib
from typing import BinaryIO

import numpy as np

from restore.files.formats._array import whole
from restore.files.formats._chunks import blocks
from restore.files.formats._fits import _cards, _checksum
from restore.files.formats._fits._cards import BLOCK, keyword
from restore.files.formats._fits._file import Image

_STRUCTURE = re.compile(r"SIMPLE|XTENSION|BITPIX|NAXIS\d*|[PG]COUNT|EXTEND|BLOCKED")
_OF_THE_TABLE = re.compile(
    r"TFIELDS|THEAP|T(TYPE|FORM|SCAL|ZERO|NULL|UNIT|DIM|DISP)\d+|Z(NAXIS\d*|(TILE|NAME|VAL)\d+)"
    r"|Z(IMAGE|CMPTYPE|BITPIX|MASKCMP|SIMPLE|TENSION|EXTEND|BLOCKED|[PG]COUNT|HECKSUM|DATASUM)"
    r"|Z(QUANTIZ|DITHER0|BLANK|SCALE|ZERO)"
)
_OF_A_CONSTANT = re.compile(r"NPIX\d+|PIXVALUE")
_RICE_BLOCK = 32
# Beyond this, the places of the rows may need 64 bits. Noise can grow a little when compressed.
_LARGEST_WITH_SHORT_PLACES = 2**30


def plain_cards(image: Image) -> list[bytes]:
    """The image's header, as it is when every value is stored as it is."""
    cards = image.cards()
    if not (image.is_tiled or image.is_constant):
        return cards
    dropped = _OF_THE_TABLE if image.is_tiled else _OF_A_CONSTANT
    names, scaling = set(map(keyword, cards)), image.scaling
    rest = [card for card in _unstructured(cards) if not dropped.fullmatch(keyword(card))]
    if scaling.blank is not None and "BLANK" not in names:
        rest += _cards.made({"BLANK": scaling.blank})
    return _cards.of_extension(scaling.bitpix, image.shape) + rest


def write_tiled(stream: BinaryIO, image: Image, was_primary: bool) -> None:
    """`image`, losslessly and a row to a tile, where `stream` stands."""
    rows, itemsize = math.prod(image.shape[:-1]), image.scaling.stored_type.itemsize
    is_long = rows * image.shape[-1] * itemsize > _LARGEST_WITH_SHORT_PLACES
    place_type = np.dtype(">i8" if is_long else ">i4")
    start = stream.tell()
    data = start + stream.write(_cards.joined(_table_cards(image, was_primary, place_type, 0, 0)))
    heap, row, size, longest = data + 2 * rows * place_type.itemsize, 0, 0, 0
    whole_rows = (1,) * (len(image.shape) - 1) + image.shape[-1:]
    for block in blocks(whole(image.shape), whole_rows, itemsize):
        tiles = [_compressed(line) for line in image.read(block).reshape(-1, image.shape[-1])]
        lengths = np.array(list(map(len, tiles)))
        places = np.column_stack([lengths, size + lengths.cumsum() - lengths])
        stream.seek(data + 2 * row * place_type.itemsize)
        stream.write(places.astype(place_type).tobytes())
        stream.seek(heap + size)
        size += stream.write(b"".join(tiles))
        row, longest = row + len(tiles), max(longest, int(lengths.max()))
    end = heap + size + stream.write(bytes(-(heap + size - data) % BLOCK))
    cards = _table_cards(image, was_primary, place_type, size, longest)
    text = _cards.joined(_checksum.renewed(stream, cards, data, end))
    stream.seek(start)
    stream.write(text)
    stream.seek(end)


def _unstructured(cards: list[bytes]) -> list[bytes]:
    return [card for card in cards if not _STRUCTURE.fullmatch(keyword(card))]


def _suits_rice(dtype: np.dtype) -> bool:
    return dtype.kind != "f" and dtype.itemsize <= 4


def _compressed(row: np.ndarray) -> bytes:
    if _suits_rice(row.dtype):
        from imagecodecs import rcomp_encode

        # With room to spare, for a row that grows.
        native, room = row.astype(row.dtype.newbyteorder("=")), 2 * row.nbytes + _RICE_BLOCK
        return bytes(rcomp_encode(native, nblock=_RICE_BLOCK, out=room))
    shuffled = row.view(np.uint8).reshape(len(row), -1).T
    return zlib.compress(shuffled.tobytes(), wbits=16 + zlib.MAX_WBITS)


def _table_cards(
    image: Image, was_primary: bool, place_type: np.dtype, heap: int, longest: int
) -> list[bytes]:
    shape, dtype = image.shape, image.scaling.stored_type
    values = {
        "XTENSION": "BINTABLE",
        **_cards.of_array(8, (math.prod(shape[:-1]), 2 * place_type.itemsize)),
        "PCOUNT": heap,
        "GCOUNT": 1,
        "TFIELDS": 1,
        "TTYPE1": "COMPRESSED_DATA",
        "TFORM1": f"1{'P' if place_type.itemsize == 4 else 'Q'}B({longest})",
        "ZIMAGE": True,
        **({"ZSIMPLE": True} if was_primary else {"ZTENSION": "IMAGE"}),
        **_cards.of_array(image.scaling.bitpix, shape, "Z"),
        **({"ZEXTEND": True} if was_primary else {"ZPCOUNT": 0, "ZGCOUNT": 1}),
        **{f"ZTILE{axis}": shape[-1] if axis == 1 else 1 for axis in range(1, len(shape) + 1)},
        "ZCMPTYPE": "RICE_1" if _suits_rice(dtype) else "GZIP_2",
    }
    if _suits_rice(dtype):
        values |= {"ZNAME1": "BLOCKSIZE", "ZVAL1": _RICE_BLOCK}
        values |= {"ZNAME2": "BYTEPIX", "ZVAL2": dtype.itemsize}
    elif dtype.kind == "f":
        values["ZQUANTIZ"] = "NONE"
    return _cards.made(values) + _unstructured(image.cards())
