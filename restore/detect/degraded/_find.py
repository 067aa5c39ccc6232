"""From the patch classifier's votes on a frame to a finding."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from restore._arrays import Range
from restore.detect._frame import Frame
from restore.detect._profile import Profile
from restore.detect._report import NoiseReport
from restore.detect.degraded._blobs import FEWEST, Blobs, find_blobs
from restore.detect.degraded._features import Hint
from restore.detect.degraded._prefilter import Cells, prefilter
from restore.detect.degraded._repair import Group, Repair
from restore.detect.degraded._vote import DOUBTFUL, LIKELY, SURE, Vote, vote
from restore.detect.degraded._windows import shown

Pieces = Sequence[np.ndarray]
Votes = list[tuple[slice, Vote]]
"""For each group of channels that is not plainly clean."""

COLOUR = 3
# Among more impulses than this, blobs could not be told, and would go with them.
_DENSE = 0.005
# Rows of a large frame that are searched for blobs at a time.
_BAND = 256
_BLOB_SAMPLES = 9
# In a square of this side, a channel is spared if it has under this fraction of the worst
# channel's lone samples. Those jump this far, and the worst channel must have so many.
_SQUARE, _SPARED_FRACTION, _LONE_JUMP, _FEWEST_LONE = 512, 0.08, 0.2, 40
# A first guess at the density where none was seen.
_UNSEEN = 1e-4
_BLOBS = "hot pixels that demosaicing has turned into blobs"
_ADVICE = "; --detector random would remove them"


class Finding(NamedTuple):
    blobs: Repair | None = None
    """Of hot pixels after demosaicing."""
    diagnosis: Repair | None = None
    """Of impulses that are now wider than a pixel."""
    densities: Mapping[int, float] = {}
    """By channel, of impulses one pixel wide, which Bayes' rule removes 2 to 5 dB better."""
    degraded: bool = False
    """Whether the impulses, of either width, have been compressed or resized."""
    suspected: str = ""


def find(
    profile: Profile, *, insist: bool = False, degraded: bool = False, seek_blobs: bool = True
) -> Finding:
    """With `insist`, impulses are taken to be there, however few are seen. With `degraded`, any
    that are found are known to be so."""
    pieces, value_range = profile.planes, profile.value_range
    cells, votes = _votes(pieces, value_range, insist)
    if degraded:
        votes = [(group, each._replace(degraded=True)) for group, each in votes]
    best = max((each.score for _, each in votes), default=-np.inf)
    blobs = Blobs(0)
    is_dense = any(each.score >= SURE and each.density > _DENSE for _, each in votes)
    if seek_blobs and len(pieces[0]) == COLOUR and not is_dense:
        blobs = find_blobs(zip(pieces, cells[0], strict=True), value_range)
        if blobs.confirmed and not blobs.sure and not profile.is_seen_whole:
            bands = ((band, prefilter(band, value_range)) for band in _bands(profile.frame))
            blobs = find_blobs(bands, value_range)

    if blobs.sure or (insist and blobs.confirmed and best < LIKELY):
        density = blobs.confirmed * _BLOB_SAMPLES / (COLOUR * profile.pixels)
        return Finding(blobs=_of_blobs(value_range, density))
    if best >= SURE or insist:
        return _of_impulses(pieces, value_range, votes)
    if best >= LIKELY or blobs.confirmed >= FEWEST - 1:
        what = "impulses" if best >= LIKELY else "hot pixels"
        return Finding(suspected=f"some specks may be {what}{_ADVICE}")
    return Finding()


def find_beside(profile: Profile, masks: Sequence[np.ndarray], value_range: Range) -> Finding:
    """The impulses that remain once the few under each piece's mask are gone."""
    rest = []
    for planes, mask in zip(profile.planes, masks, strict=True):
        medians = [cv2.medianBlur(plane, 3) for plane in planes.astype(np.float32)]
        rest.append(np.where(mask, medians, planes).astype(planes.dtype))
    _, votes = _votes(rest, value_range, insist=False)
    if not any(each.score >= SURE for _, each in votes):
        return Finding()
    narrow = [(group, each._replace(degraded=False)) for group, each in votes]
    return _of_impulses(profile.planes, value_range, narrow)


def _votes(pieces: Pieces, value_range: Range, insist: bool) -> tuple[list[list[Cells]], Votes]:
    """The network sees three channels together, and any others one at a time."""
    count = len(pieces[0])
    groups = [slice(0, count)] if count == COLOUR else [slice(c, c + 1) for c in range(count)]
    cells, votes = [], []
    for group in groups:
        planes = [piece[group] for piece in pieces]
        cells.append([prefilter(each, value_range) for each in planes])
        if (found := vote(planes, cells[-1], value_range, insist=insist)) is not None:
            votes.append((group, found))
    return cells, votes


def _bands(frame: Frame) -> Iterator[np.ndarray]:
    height = frame.shape[1]
    for top in range(0, height, _BAND):
        yield frame.read(slice(top, min(top + _BAND, height))).planes


def _of_blobs(value_range: Range, density: float) -> Repair:
    channels = tuple(range(COLOUR))
    noise = NoiseReport("smeared", value_range, density=density, channels=channels, _defects=_BLOBS)
    group = Group(slice(0, COLOUR), Hint(blobs=True))
    return Repair(detector="degraded", value_range=value_range, noise=noise, groups=(group,))


def _of_impulses(pieces: Pieces, value_range: Range, votes: Votes) -> Finding:
    # Once one channel is surely hit, less evidence will do for the others.
    if any(each.score >= SURE for _, each in votes):
        votes = [(group, each) for group, each in votes if each.score >= LIKELY]
    degraded = any(each.degraded and each.score > DOUBTFUL for _, each in votes)
    if degraded and not all(
        each.crisp and (each.whole_pixels or _is_grey(pieces, group)) for group, each in votes
    ):
        return Finding(diagnosis=_of_wide_impulses(pieces, value_range, votes), degraded=True)
    densities = {
        channel: each.density if each.score > DOUBTFUL else _UNSEEN
        for group, each in votes
        for channel in _struck(pieces, group, value_range)
    }
    return Finding(densities=densities, degraded=degraded)


def _struck(pieces: Pieces, group: slice, value_range: Range) -> list[int]:
    """The channels of a group that the noise has not spared."""
    if group.stop - group.start == 1:
        return [group.start]
    planes = shown(pieces[len(pieces) // 2][group, :_SQUARE, :_SQUARE], value_range)
    lone = np.abs([plane - cv2.medianBlur(plane, 3) for plane in planes])
    # True detail shows in the other channels too.
    counts = (lone - lone.min(axis=0) > _LONE_JUMP).sum(axis=(1, 2))
    spared = (counts < _SPARED_FRACTION * counts.max()) & (counts.max() >= _FEWEST_LONE)
    return (group.start + np.flatnonzero(~spared)).tolist()


def _is_grey(pieces: Pieces, group: slice) -> bool:
    return all((piece[group] == piece[group.start]).all() for piece in pieces)


def _of_wide_impulses(pieces: Pieces, value_range: Range, votes: Votes) -> Repair:
    groups = tuple(
        Group(group, Hint(each.density), _is_grey(pieces, group)) for group, each in votes
    )
    noise = NoiseReport(
        "smeared",
        value_range,
        levels=value_range,
        density=float(np.mean([group.hint.density for group in groups])),
        channels=tuple(c for group, _ in votes for c in range(group.start, group.stop)),
        whole_pixels=len(pieces[0]) == COLOUR and votes[0][1].whole_pixels,
        _channel_count=len(pieces[0]),
    )
    return Repair(detector="degraded", value_range=value_range, noise=noise, groups=groups)
