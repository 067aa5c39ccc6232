"""Options that several commands share, and reading their values."""

import math
from typing import Annotated

from typer import Option

FormatOption = Annotated[
    str | None,
    Option("--format", metavar="SUFFIX", help="The output's format, such as png or tif."),
]
ChannelAxisOption = Annotated[
    str, Option(metavar="AXIS", help="For .npy: the channels' axis, or none.")
]
DatasetOption = Annotated[
    str | None,
    Option(
        metavar="NAME", help="Only this picture of an HDF5 or FITS file, as exchange/data or SCI,2."
    ),
]
MaxPixelsOption = Annotated[int, Option(min=1, help="Refuse a file that claims more.")]


def channel_axis_from(text: str) -> int | str | None:
    word = text.strip().lower()
    if word.lstrip("-").isdigit():
        return int(word)
    if word not in ("auto", "none"):
        raise ValueError(f"--channel-axis takes an axis number, none or auto, not {text!r}")
    return word if word == "auto" else None


def channels_from(text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"--channels takes numbers from 0 on, as 0,2, not {text!r}") from None


def range_from(text: str | None, flag: str) -> tuple[float, float] | None:
    """``16,235``; one number alone is white."""
    if text is None:
        return None
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in (1, 2) or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{flag} takes WHITE or BLACK,WHITE, not {text!r}")
    return (0.0, numbers[0]) if len(numbers) == 1 else (numbers[0], numbers[1])
