"""The sum of the reports on a stack's frames, in memory that does not grow with their number."""

import heapq
import re
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from restore.detect._candidates import Candidates
from restore.detect._report import NoiseReport

# At 13 bytes each. A frame's arrays cost as much as so many more.
_MOST_CANDIDATES, _OVERHEAD = 300_000, 50
_OPTION = re.compile(r"--[\w-]+")


class _Alike(NamedTuple):
    """Frames with one kind of noise."""

    frames: int
    hit: float
    """The sum of the densities in all their channels."""
    report: NoiseReport
    """The noisiest frame's, with the counts and the channels of all."""

    @classmethod
    def of(cls, report: NoiseReport) -> "_Alike":
        return cls(1, report.density * max(len(report.channels), 1), report)

    def joined(self, other: "_Alike") -> "_Alike":
        one, two = self.report, other.report
        noisier = two if two.density > one.density else one
        channels = tuple(sorted({*one.channels, *two.channels}))
        regions = one.regions if one.regions == two.regions else ()
        counts = one._counts.joined(two._counts)
        report = replace(noisier, channels=channels, regions=regions)._counting(counts)
        return _Alike(self.frames + other.frames, self.hit + other.hit, report)

    @property
    def mean(self) -> NoiseReport:
        channels = max(len(self.report.channels), 1)
        return replace(self.report, density=self.hit / self.frames / channels)


class _Advice(NamedTuple):
    """Frames for which the same options are named, and the first of them."""

    frames: int
    first: int
    words: str


@dataclass
class StackReport:
    """What was found in the frames so far. They are added in order."""

    frames: int = 0
    detector: str = "none"
    """The noisiest frame's."""
    suspected: bytearray = field(default_factory=bytearray)
    """For each frame, whether something was suspected and left."""
    candidates: dict[int, Candidates] = field(default_factory=dict)
    """By the frame's number. In a long stack, of the frames in which most was left."""
    _noisiest: NoiseReport | None = None
    _kinds: dict[str, _Alike] = field(default_factory=dict)
    _advice: dict[tuple[str, ...], _Advice] = field(default_factory=dict)
    _flags: str = ""
    _gaussian: float = 0.0
    _no_data: tuple[float, ...] = ()
    _kept: list[tuple[int, int]] = field(default_factory=list)
    """A heap of how much was left in a frame of `candidates`, with its number negated."""
    _kept_size: int = 0

    def add(
        self, noise: NoiseReport | None, detector: str, candidates: Candidates | None = None
    ) -> None:
        number, noisiest = self.frames, self._noisiest
        self.frames += 1
        self.suspected.append(bool(noise and noise.suspected))
        if number == 0 or (noise and (not noisiest or noisiness(noise) > noisiness(noisiest))):
            self._noisiest, self.detector = noise, detector
        if candidates is not None and len(candidates.places):
            self._keep(number, candidates)
        if noise is None:
            return
        self._flags = self._flags or noise.advice
        self._gaussian = max(self._gaussian, noise.gaussian)
        self._no_data = tuple({repr(x): x for x in (*self._no_data, *noise._no_data)}.values())
        if noise.kind != "none":
            alike, known = _Alike.of(noise), self._kinds.get(noise.kind)
            self._kinds[noise.kind] = known.joined(alike) if known else alike
        if noise.suspected:
            options = tuple(_OPTION.findall(noise.suspected))
            advice = self._advice.get(options, _Advice(0, number, noise.suspected))
            self._advice[options] = advice._replace(frames=advice.frames + 1)

    @property
    def noise(self) -> NoiseReport | None:
        """The report on all frames."""
        if self._noisiest is None or self.frames == 1:
            return self._noisiest
        report = self._noisiest
        if kinds := sorted(self._kinds.values(), key=lambda alike: -alike.hit):
            whole = reduce(_Alike.joined, kinds).report
            words = [
                f"in {self._some(alike.frames)}{' together' * (alike.frames > 1)}, "
                + alike.mean._found()
                for alike in kinds
            ]
            report = replace(whole, _of_frames="; ".join(words))
        suspected = "; ".join(
            f"in frame {first + 1}"
            + f" (and likewise in {frames - 1:,} more)" * (frames > 1)
            + f", {words}"
            for frames, first, words in self._advice.values()
        )
        report = replace(report, advice=report.advice or self._flags)
        return replace(report, gaussian=self._gaussian, _no_data=self._no_data, suspected=suspected)

    def _some(self, frames: int) -> str:
        return f"{'all' if frames == self.frames else f'{frames:,} of'} {self.frames:,} frames"

    def _keep(self, number: int, candidates: Candidates) -> None:
        self.candidates[number] = candidates
        self._kept_size += len(candidates.places) + _OVERHEAD
        heapq.heappush(self._kept, (int(np.count_nonzero(candidates.is_left)), -number))
        while self._kept_size > _MOST_CANDIDATES and len(self._kept) > 1:
            dropped = self.candidates.pop(-heapq.heappop(self._kept)[1])
            self._kept_size -= len(dropped.places) + _OVERHEAD


def noisiness(noise: NoiseReport) -> tuple[float, bool]:
    """The key by which one report is chosen to stand for several."""
    return noise.density, bool(noise.suspected)
