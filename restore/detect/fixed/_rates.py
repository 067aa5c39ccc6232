"""The levels of fixed-valued impulses, and how often each strikes."""

from typing import NamedTuple

from restore._arrays import Range

# Thinner noise than this is left to the search for specks, which is harder to fool.
DENSE = 0.008
# Not all, since a few of the hits belong to the picture.
_WHOLE_FRACTION = 0.98


class Rates(NamedTuple):
    levels: Range
    rates: list[Range]
    """For each channel, at the low and the high level; 0 where it is not noise."""

    whole_pixels: bool

    @property
    def channels(self) -> list[int]:
        return [channel for channel, rates in enumerate(self.rates) if any(rates)]

    @property
    def two_sided(self) -> bool:
        return all(map(any, zip(*self.rates, strict=True)))


def is_whole(shared: int, hits: int) -> bool:
    """Whether noise strikes whole pixels, if `shared` of its `hits` are in every channel."""
    return shared >= _WHOLE_FRACTION * hits > 0
