"""The cards CHECKSUM and DATASUM, checked and renewed without holding the data in memory."""

from typing import BinaryIO

import numpy as np

from restore.files.formats._fits._cards import joined, keyword

_SUMMED_BYTES = 1 << 22
_ALL_ONES = 2**32 - 1
_PUNCTUATION = frozenset(b":;<=>?@[\\]^_`")


def holds(stream: BinaryIO, cards: list[bytes], start: int, data: int, end: int) -> bool:
    """Whether the unit that has `cards` agrees with its sums. A blank one claims nothing."""
    claims = {keyword(card): card[10:].split(b"/")[0].strip(b" '") for card in cards}
    datasum, checksum = claims.get("DATASUM"), claims.get("CHECKSUM")
    if not (datasum or checksum):
        return True
    total = _sum_of(stream, data, end)
    if datasum and datasum.isdigit() and int(datasum) != _folded(total):
        return False
    return not checksum or _folded(total + _sum_of(stream, start, data)) == _ALL_ONES


def renewed(stream: BinaryIO, cards: list[bytes], data: int, end: int) -> list[bytes]:
    """`cards`, with those sums that they have made true of them and of the data."""
    places, cards = {keyword(card): at for at, card in enumerate(cards)}, list(cards)
    if "DATASUM" in places or "CHECKSUM" in places:
        total = _sum_of(stream, data, end)
        if at := places.get("DATASUM"):
            cards[at] = b"DATASUM = '%-8d'" % _folded(total)
        if at := places.get("CHECKSUM"):
            cards[at] = b"CHECKSUM= '%b'" % (b"0" * 16)
            missing = _ALL_ONES - _folded(total + _word_sum(joined(cards)))
            cards[at] = b"CHECKSUM= '%b'" % _as_letters(missing)
    return cards


def _sum_of(stream: BinaryIO, start: int, stop: int) -> int:
    stream.seek(start)
    sizes = (min(_SUMMED_BYTES, stop - at) for at in range(start, stop, _SUMMED_BYTES))
    return sum(_word_sum(stream.read(size).ljust(size, b"\0")) for size in sizes)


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
