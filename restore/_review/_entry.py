"""What the page is told of a file."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from restore._review._preview import Measured, Preview, Wish

# How a diagnosis told of what was left, in the records that keep no flag for it.
_SUSPECTS = re.compile(r"nothing is changed|would remove|removes them")


class Summary(NamedTuple):
    """What is kept of a file for a later review."""

    diagnosis: str | None
    fraction: float
    """Of the samples, those that were restored."""
    warnings: list[str]
    suspected: bool | None = None
    """Whether something that may be noise was left. None from a record that does not say."""

    @property
    def is_suspected(self) -> bool:
        if self.suspected is None:
            return bool(_SUSPECTS.search(self.diagnosis or ""))
        return bool(self.suspected)


class Entry(NamedTuple):
    source: str
    output: str | None
    error: str | None
    summary: Summary | None
    previews: Sequence[Preview] = ()
    read_back: Callable[[Wish], Measured] | None = None
    """For a file that was done earlier: compares it with its output on disk."""
    warning: str | None = None
    """Why it was skipped, although its output is not known to be ours."""


def percent(fraction: float) -> str:
    """A few pixels of a large frame must not read as none."""
    if 0 < fraction < 0.001:
        return np.format_float_positional(100 * fraction, 2, fractional=False, trim="-") + "%"
    return f"{fraction:.1%}"
