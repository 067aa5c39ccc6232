"""A header as cards of bytes. astropy would mend or refuse flawed ones, which we must copy."""

import textwrap
from typing import Any

from astropy.io import fits

CARD, BLOCK = 80, 2880
_HISTORY_WIDTH = 72


def split(text: bytes) -> list[bytes]:
    """The cards before END."""
    cards = [text[at : at + CARD] for at in range(0, len(text), CARD)]
    return cards[: list(map(keyword, cards)).index("END")]


def joined(cards: list[bytes]) -> bytes:
    text = b"".join(card.ljust(CARD) for card in (*cards, b"END"))
    return text + b" " * (-len(text) % BLOCK)


def keyword(card: bytes) -> str:
    return card[:8].rstrip(b" \0").decode("latin-1")


def made(values: dict[str, Any]) -> list[bytes]:
    return [fits.Card(name, value).image.encode() for name, value in values.items()]


def of_array(bitpix: int, shape: tuple[int, ...], prefix: str = "") -> dict[str, Any]:
    sides = {f"{prefix}NAXIS{axis}": side for axis, side in enumerate(reversed(shape), 1)}
    return {f"{prefix}BITPIX": bitpix, f"{prefix}NAXIS": len(shape), **sides}


def of_extension(bitpix: int, shape: tuple[int, ...]) -> list[bytes]:
    return made({"XTENSION": "IMAGE", **of_array(bitpix, shape), "PCOUNT": 0, "GCOUNT": 1})


def history(text: str) -> list[bytes]:
    printable = "".join(letter if " " <= letter <= "~" else "?" for letter in text)
    return [f"HISTORY {line}".encode() for line in textwrap.wrap(printable, _HISTORY_WIDTH)]
