"""What a picture was found to suffer from."""

from dataclasses import dataclass, field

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


@dataclass(frozen=True)
class NoiseReport:
    """The noise found in a picture. `str()` gives it as one sentence.

    Attributes
    ----------
    kind : "none", "salt-and-pepper", "salt", "pepper", "smeared" (degraded by compression,
        resizing or demosaicing), "random" (random-valued), "mixed" (salt and pepper together with
        "random") or "defects" (a sensor's spots, tracks and lines, or what `spots` found)
    levels : the values that the impulses take, lowest first; empty for "none" and "random"
    density : the fraction of samples hit, in the channels that are hit
    channels : the channels that are hit
    whole_pixels : whether all channels are hit at the same pixels
    value_range : the values taken as black and white
    gaussian : the standard deviation, in the picture's units, of the Gaussian-like noise that is
        left in it; 0 if there is none to speak of
    spots, tracks, lines : how many of each a frame with "defects" has
    mosaic : whether the frame was taken for a Bayer mosaic
    suspected : what may be noise but was left alone, with the option that would remove it
    reason : the name of the rule of `auto` that matched; empty from another detector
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
    _defects: str = field(default="", repr=False)
    _no_data: tuple[float, ...] = field(default=(), repr=False)
    _channel_count: int = field(default=0, repr=False)

    def __str__(self) -> str:
        nothing = "nothing is changed" if self.suspected else "no impulse noise found"
        sentence = nothing if self.kind == "none" else self._impulses()
        if self._defects and self.kind not in _DESCRIBED_AS_DEFECTS:
            sentence += f"; also {self._defects}"
        if self.gaussian:
            sigma = float(f"{self.gaussian:.2g}")
            sentence += f"; Gaussian-like noise (σ about {sigma:g}) is left as it is"
        if self._no_data:
            values = " and ".join(f"{value:.10g}" for value in self._no_data)
            sentence += f"; cells of {values} hold no data and stay (--missing fills them)"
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
