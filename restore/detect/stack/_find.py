"""What a frame shows and the frames beside it do not."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from restore.detect._common._bands import Band, band_rows
from restore.detect._common._defects import Defects
from restore.detect._frame import Frame
from restore.detect._profile import Profile
from restore.detect.stack._comparison import Comparison
from restore.detect.stack._motion import differing_peaks, drifts, have_moved, is_restless
from restore.detect.stack._transients import Transients, candidates, transients

# By sensitivity: how many σ a spot lies beyond all the other frames.
_SIGMAS = {"low": 7.0, "normal": 4.5, "high": 3.5}
# A changing scene has faint details that come and go, such as fringes at a turning edge.
_IN_A_SERIES = 1.4
# Rounding gives a noise of this part of a step. A few counts have a longer tail than their σ says.
_OF_A_STEP, _OF_A_COUNT = 0.6, 1.3
# Whatever has passed through the optics covers at least so many pixels. Smaller spots are followed
# from frame to frame only while they are few.
_WIDE, _FEW = 3, 50
# If so many spots have moved, and this part of the wide ones, the others have probably too. So many
# wide ones before a background that has changed may be the stars of another field.
_MANY, _OF_THE_WIDE = 10, 0.2
# Hits add charge. So many wide dark spots are things that pass, too densely to be followed.
_SHADOWS = 5
# A like spot in a single other frame shows a move if chance would put it so near this seldom.
_ALONE, _ALONE_AMONG_REPEATS = 0.02, 0.002
# A spot of so many pixels may be a feature that has brightened. In a changing scene it stays
# anyway, unless it is so many σ high, and can be followed.
_BLURRED, _FOLLOWED = 9, 12.0
# So does a longer one: a wire or a ridge that has moved looks the same all along.
_LONGEST = 30
# So many spots show that a still scene has drifted. In a changing one a few may travel together.
_DRIFT_OF_REPEATS, _DRIFT_OF_SERIES = 3, 8

MOVED, DIFFERENT = "the scene moves", "they show different things"


class Search(NamedTuple):
    """What holds for all frames of a stack."""

    is_still: bool
    """Repeats, and not a series."""
    gap: int
    least_sigmas: tuple[float, ...]
    """For each channel."""

    @classmethod
    def of(cls, frame: Frame, *, is_still: bool) -> "Search":
        profile = Profile(frame)
        least = [_OF_A_COUNT * count for count in profile.one_count or ()]
        least = least or [_OF_A_STEP * profile.step] * len(profile.channels)
        return cls(is_still, 1 + profile.is_mosaic, tuple(least))


class Finding(NamedTuple):
    defects: Defects
    estimates: np.ndarray
    """For each of their places, what the other frames show there, or NaN."""
    moved: np.ndarray
    """The places of the spots that the other frames show elsewhere."""


def find(frame: Frame, others: Mapping[int, Frame], search: Search) -> Finding | str:
    """`others` are by their distance in the stack, the nearest first.

    If the frames do not agree, the answer is the reason.
    """
    if any(other.shape != frame.shape for other in others.values()):
        return DIFFERENT
    steps, sigmas = (
        list(others),
        _SIGMAS[frame.sensitivity] * (1 if search.is_still else _IN_A_SERIES),
    )
    is_extrapolated = not search.is_still and min(steps) * max(steps) > 0
    parts = [(np.zeros(0, int), np.zeros(0, np.int8), np.zeros(0), np.zeros(0, np.bool_))]
    for band, channel, compared in _comparisons(frame, list(others.values()), search):
        if not compared.is_one_scene or (places := candidates(compared, sigmas)) is None:
            return DIFFERENT
        found = transients(compared, places, sigmas, is_extrapolated=is_extrapolated)
        if found is None:
            continue
        if isinstance(moved := _moved(compared, found, steps, search), str):
            return moved
        places, chosen = band.places(channel, *np.divmod(found.places, frame.shape[2]))
        chosen &= found.are_small[found.spots.member]
        columns = places, np.sign(found.heights).astype(np.int8), found.estimates
        parts.append(tuple(each[chosen] for each in (*columns, moved[found.spots.member])))
    places, signs, estimates, moved = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(places)
    order = order[~moved[order]]
    return Finding(
        Defects(frame.shape, places[order], signs[order]), estimates[order], places[moved]
    )


def has_drifted(first: Frame, last: Frame, search: Search) -> bool:
    """A slow drift shows between a stack's ends before it does between neighbours."""
    for _, _, pair in _comparisons(first, [last], search):
        if drifts(*differing_peaks(pair)[0].by_sign(), pair.plane.size, _DRIFT_OF_REPEATS):
            return True
    return False


def _comparisons(
    frame: Frame, others: Sequence[Frame], search: Search
) -> Iterator[tuple[Band, int, Comparison]]:
    for interior, rows in band_rows(frame.shape):
        band = Band(frame.read(rows), interior, frame.shape)
        own = band.tile.planes
        theirs = [other.read(rows).planes.astype(own.dtype, copy=False) for other in others]
        for channel, least in zip(range(len(own)), search.least_sigmas * len(own), strict=False):
            planes = [each[channel] for each in theirs]
            yield band, channel, Comparison.of(own[channel], planes, search.gap, least)


def _moved(
    compared: Comparison, found: Transients, steps: Sequence[int], search: Search
) -> np.ndarray | str:
    """For each spot, whether it may have moved. If none can be trusted, the reason."""
    spots, area = found.spots, compared.plane.size
    is_wide = spots.areas >= _WIDE
    moved, followed = found.are_shared & is_wide, is_wide | (len(is_wide) <= _FEW)
    if not followed.any():
        return moved
    if np.count_nonzero(is_wide) >= _MANY and not compared.has_one_background:
        return DIFFERENT
    ours = found.peaks(compared.plane.shape[1]).where(followed)
    pairs = (compared.with_only(number) for number in range(min(len(steps), 2)))
    theirs, gone = zip(*map(differing_peaks, pairs), strict=True)
    fewest = _DRIFT_OF_REPEATS if search.is_still else _DRIFT_OF_SERIES
    if any(drifts(ours, each, area, fewest) for each in theirs):
        return MOVED
    if any(is_restless(each, area) for each in gone):
        return MOVED
    alone = _ALONE_AMONG_REPEATS if search.is_still and len(steps) > 1 else _ALONE
    moved[followed] |= have_moved(ours, theirs, steps, area, alone)
    is_shadow = is_wide & (np.bincount(spots.member, found.heights) < 0)
    moved |= is_shadow & (np.count_nonzero(is_shadow) >= _SHADOWS)
    if moved.sum() >= max(_MANY, _OF_THE_WIDE * followed.sum()):
        return MOVED
    moved |= (spots.areas >= _BLURRED) & found.are_brightened(compared)
    if search.is_still:
        return moved
    is_faint = spots.largest(np.abs(found.heights) / found.sigmas) < _FOLLOWED
    return moved | (is_faint & (spots.areas >= _BLURRED)) | (spots.extents > _LONGEST)
