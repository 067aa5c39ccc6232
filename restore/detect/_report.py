"""What a picture was found to suffer from."""

from dataclasses import dataclass, field
from typing import NamedTuple

_DESCRIPTIONS = {
    "salt-and-pepper": "salt-and-pepper noise",
    "salt": "salt noise",
    "pepper": "pepper noise",
    "smeared": "impulses smeared by compression or resizing",
    "random": "impulses of any value",
    "mixed": "impulses of any value among salt and pepper",
}
# Hot pixels' blobs are smeared too.
_DESCRIBED_AS_DEFECTS = ("defects", "smeared")


class Level(NamedTuple):
    """A value that impulses take exactly, in one channel."""

    value: float
    rate: float
    """The share of samples that the noise sets to it; 0 if it does not occur as noise."""

    genuine: bytes = b""
    """For each context, whether this value is more likely the picture's own in it."""

    clump: int = 0
    """In a two-tone picture whose specks are larger than a pixel, the area of the largest."""

    clipped: bool = False
    """Whether the picture holds much of this value itself."""

    outlier: float | None = None
    """The picture's extreme, if it lies far beyond this value."""


def is_clipped(levels: tuple[Level, Level] | None) -> bool:
    return levels is not None and any(level.clipped for level in levels)


class Model(NamedTuple):
    """All that detection needs to know, with an entry for each channel."""

    levels: tuple[tuple[Level, Level] | None, ...] = ()
    two_tone: bool = False
    """The picture holds nothing but the two levels."""


@dataclass(frozen=True)
class NoiseReport:
    """The noise found in a picture. `str()` gives it as one sentence.

    Attributes
    ----------
    kind : "none", "salt-and-pepper", "salt", "pepper", "smeared" (by compression, resizing or
        demosaicing), "random" (any value), "mixed" (salt and pepper together with "random") or
        "defects" (a sensor's spots, tracks and lines, or what the detector `spots` found)
    levels : the values that the impulses take, lowest first; empty for "none" and "random"
    density : the estimated share of samples hit, in the channels that are hit
    channels : the channels that are hit
    whole_pixels : whether all channels are hit at the same pixels
    value_range : the values taken as black and white
    gaussian : the deviation, in the picture's units, of the Gaussian-like noise that is left in
        it; 0 if there is none to speak of
    spots, tracks, lines : how many of each a frame with "defects" has
    mosaic : whether the frame was taken for a Bayer mosaic
    suspected : what may be noise but was left alone, with the option that would remove it
    """

    kind: str
    value_range: tuple[float, float]
    levels: tuple[float, ...] = ()
    density: float = 0.0
    channels: tuple[int, ...] = ()
    whole_pixels: bool = False
    gaussian: float = 0.0
    _model: Model = field(default=Model(), repr=False)
    spots: int = 0
    tracks: int = 0
    lines: int = 0
    mosaic: bool = False
    suspected: str = ""
    _defects: str = field(default="", repr=False)
    _channel_count: int = field(default=0, repr=False)

    def __str__(self) -> str:
        sentence = "no impulse noise found" if self.kind == "none" else self._impulses()
        if self._defects and self.kind not in _DESCRIBED_AS_DEFECTS:
            sentence += f"; also {self._defects}"
        if self.gaussian:
            deviation = float(f"{self.gaussian:.2g}")
            sentence += f"; Gaussian-like noise (deviation about {deviation:g}) is left as it is"
        return f"{sentence}; {self.suspected}" if self.suspected else sentence

    def _impulses(self) -> str:
        if self._defects and self.kind in _DESCRIBED_AS_DEFECTS:
            return self._defects + " in a Bayer mosaic" * self.mosaic
        words = _DESCRIPTIONS[self.kind]
        if self.levels and self.kind != "smeared":
            words += " at " + " and ".join(f"{level:g}" for level in self.levels)
        unit = "pixels" if self.whole_pixels else "samples"
        words += f" in about {100 * self.density:.2g} % of the {unit}"
        if len(self.channels) < self._channel_count:
            plural = "s" if len(self.channels) > 1 else ""
            words += f" of channel{plural} {', '.join(map(str, self.channels))}"
        return words
