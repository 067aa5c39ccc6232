"""What a picture was found to suffer from."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

_DESCRIPTIONS = {
    "salt-and-pepper": "salt-and-pepper noise",
    "salt": "salt noise",
    "pepper": "pepper noise",
    "smeared": "impulses degraded by compression or resizing",
    "random": "random-valued impulses",
    "mixed": "random-valued impulses among salt and pepper",
}
# Hot pixels' blobs are degraded too.
_DESCRIBED_AS_DEFECTS = ("defects", "smeared")


class SpotSizes(NamedTuple):
    """How many spots there are, and the pixels of the smallest and of the largest."""

    spots: int = 0
    least: int = 0
    most: int = 0

    def joined(self, other: "SpotSizes") -> "SpotSizes":
        if not (self.spots and other.spots):
            return self if self.spots else other
        least, most = min(self.least, other.least), max(self.most, other.most)
        return SpotSizes(self.spots + other.spots, least, most)


class DefectCounts(NamedTuple):
    bright: SpotSizes = SpotSizes()
    dark: SpotSizes = SpotSizes()
    tracks: int = 0
    columns: int = 0
    rows: int = 0

    @property
    def spots(self) -> int:
        return self.bright.spots + self.dark.spots

    def joined(self, other: "DefectCounts") -> "DefectCounts":
        """Of two frames. A dead line is the same one in both, and counts once."""
        return DefectCounts(
            self.bright.joined(other.bright),
            self.dark.joined(other.dark),
            self.tracks + other.tracks,
            max(self.columns, other.columns),
            max(self.rows, other.rows),
        )

    def __str__(self) -> str:
        words = [
            f"{_counted(count, f'{tone} spot')} of "
            + f"{least} to " * (least < most)
            + _counted(most, "pixel")
            for tone, (count, least, most) in (("bright", self.bright), ("dark", self.dark))
            if count
        ]
        others = {"track": self.tracks, "dead column": self.columns, "dead row": self.rows}
        return ", ".join(words + [_counted(count, name) for name, count in others.items() if count])


def _counted(count: int, name: str) -> str:
    return f"{count} {name}{'s' * (count != 1)}"


@dataclass(frozen=True)
class NoiseReport:
    """The noise found in a picture. `str()` gives it as one sentence.

    A stack's sentence covers all its frames. `spots` and `tracks` are then sums, `lines`, `density`
    and `gaussian` are the most in a frame, and `kind`, `levels` and `reason` the noisiest frame's.

    Attributes
    ----------
    kind : str
        "none", "salt-and-pepper", "salt", "pepper", "smeared" (degraded by compression, resizing
        or demosaicing), "random" (random-valued), "mixed" (salt and pepper together with "random")
        or "defects" (a sensor's spots, tracks and lines, or what `spots` or `page` found).
    levels : tuple of float
        The values that the impulses take, lowest first; empty for "none" and "random".
    density : float
        The fraction of samples hit, in the channels and the region that are hit.
    channels : tuple of int
        The channels that are hit.
    whole_pixels : bool
        Whether all channels are hit at the same pixels.
    value_range : tuple of float
        The values taken as black and white.
    gaussian : float
        The standard deviation of the Gaussian-like noise that is left, in the picture's units;
        0 if there is none to speak of.
    spots : int
        How many spots a frame with "defects" has.
    tracks : int
        How many tracks it has.
    lines : int
        How many dead rows and columns it has.
    mosaic : bool
        Whether the frame was taken for a Bayer mosaic.
    suspected : str
        What may be noise but was left alone, with the option that would remove it.
    reason : str
        The name of the rule of `auto` that matched; empty from another detector.
    regions : tuple of tuple of int
        The top, left, bottom and right of each noisy part, if the noise spares the rest.
    advice : str
        The flags to try next, such as ``--detector page``, if anything may be left.

    Examples
    --------
    >>> from skimage.data import moon
    >>> from restore.pipeline import add_noise, denoise
    >>> noise = denoise(add_noise(moon(), 0.3)).noise
    >>> noise.kind, noise.levels, round(noise.density, 2)
    ('salt-and-pepper', (0.0, 255.0), 0.3)
    """

    kind: str
    value_range: tuple[float, float]
    levels: tuple[float, ...] = ()
    density: float = 0.0
    channels: tuple[int, ...] = ()
    whole_pixels: bool = False
    gaussian: float = 0.0
    spots: int = 0
    tracks: int = 0
    lines: int = 0
    mosaic: bool = False
    suspected: str = ""
    reason: str = ""
    regions: tuple[tuple[int, ...], ...] = ()
    advice: str = ""
    _defects: str = field(default="", repr=False)
    _counts: DefectCounts = field(default=DefectCounts(), repr=False)
    _of_frames: str = field(default="", repr=False)
    _no_data: tuple[float, ...] = field(default=(), repr=False)
    _channel_count: int = field(default=0, repr=False)

    def __str__(self) -> str:
        nothing = "nothing is changed" if self.suspected else "no impulse noise found"
        sentence = nothing if self.kind == "none" else self._of_frames or self._found()
        if self.gaussian:
            sigma = float(f"{self.gaussian:.2g}")
            sentence += f"; Gaussian-like noise (σ about {sigma:g}) is left as it is"
        if self._no_data:
            values = " and ".join(f"{value:.10g}" for value in self._no_data)
            sentence += f"; cells of {values} hold no data and stay (--missing fills them)"
        return f"{sentence}; {self.suspected}" if self.suspected else sentence

    def _counting(self, counts: DefectCounts) -> "NoiseReport":
        return replace(
            self,
            spots=counts.spots,
            tracks=counts.tracks,
            lines=counts.columns + counts.rows,
            _counts=counts,
            _defects=str(counts) or self._defects,
        )

    def _found(self) -> str:
        also = self._defects and self.kind not in _DESCRIBED_AS_DEFECTS
        return self._impulses() + f"; also {self._defects}" * bool(also)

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
        if self.regions:
            top, left, bottom, right = self.regions[0]
            words += f", in rows {top} to {bottom - 1} and columns {left} to {right - 1}"
            if others := len(self.regions) - 1:
                words += f" and {others} more part{'s' * (others > 1)}"
            words += "; the rest stays"
        return words
