"""What became of a file."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from restore._review._sketch import Sketch


class Summary(NamedTuple):
    """What is kept of it for a later review."""

    diagnosis: str | None
    share: float
    """Of the samples, those that were restored."""
    warnings: list[str]


class Cleaned(NamedTuple):
    facts: dict[str, Any]
    """The result's scalars, with `solver`, `samples` and `noise`."""
    warnings: list[str]
    sketches: list["Sketch"]

    @property
    def summary(self) -> Summary:
        noise, detected = self.facts["noise"], self.facts["detected"]
        diagnosis = f"{detected:,} samples detected or marked" if noise is None else str(noise)
        return Summary(diagnosis, detected / self.facts["samples"], self.warnings)


class Ended(NamedTuple):
    source: str
    output: str | None = None
    cleaned: Cleaned | None = None
    error: str | None = None
    was_done: bool = False
    earlier: Summary | None = None
    """Of a file that was done already, if that is recorded."""


def percent(share: float) -> str:
    """A few pixels of a large frame must not read as none."""
    if 0 < share < 0.001:
        return np.format_float_positional(100 * share, 2, fractional=False, trim="-") + "%"
    return f"{share:.1%}"
