"""What is known of one level of the noise."""

from typing import NamedTuple


class Level(NamedTuple):
    """A value that impulses take exactly, in one channel."""

    value: float
    rate: float
    """The fraction of samples that the noise sets to it; 0 if it does not occur as noise."""

    genuine: bytes = b""
    """For each context, whether this value is more likely the picture's than noise."""

    speck_area: int = 0
    """In a two-tone picture whose specks are larger than a pixel, the area of the largest."""

    clipped: bool = False
    """Whether the picture holds much of this value itself."""

    outlier: float | None = None
    """The picture's extreme, if it lies far beyond this value."""


Levels = tuple[Level, Level]
"""The low one, and the high one."""


def is_clipped(levels: Levels | None) -> bool:
    return levels is not None and any(level.clipped for level in levels)
