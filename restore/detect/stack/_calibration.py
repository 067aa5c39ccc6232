"""What frames without a sample show: a dark frame's bad pixels, and a flat's blemishes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from restore.detect._common._bands import band_rows
from restore.detect._common._components import Components
from restore.detect._common._defects import Defects
from restore.detect._common._sampling import spread_over
from restore.detect._frame import Frame
from restore.detect._profile import Noise, Profile

# The median of so many frames holds no passing hit.
_MOST_FRAMES = 9
_PIXELS_AT_A_TIME = 1 << 17
# By sensitivity: how many σ of one dark frame's noise a bad pixel is off.
_BAD = {"low": 12.0, "normal": 6.0, "high": 4.5}
# A few counts have a longer tail than their σ says.
_OF_A_COUNT = 1.3
# In σ. What a flat shows at this height, noise can lift into a projection's defects.
_BLEMISH = 2.0
# A spot is in the projections too if they show this part of its height, or if it would be under so
# many σ of their noise.
_SHOWN, _VISIBLE = 0.3, 4.0
_RING = np.array([(y, x) for y in (-2, 0, 2) for x in (-2, 0, 2) if y or x])


def spread(frames: Sequence[Frame]) -> list[Frame]:
    """Some from all over the stack. They have one shape, though some may be grey and others not."""
    some = spread_over(frames, _MOST_FRAMES)
    return [frame for frame in some if frame.shape == some[0].shape]


def bad_in_darks(darks: Sequence[Frame], least_height: float = 0.0) -> Defects:
    """A dark frame has no scene, so whatever stands out in most of them is bad."""
    some = spread(darks)
    return _standing_out(some, _BAD[some[0].sensitivity], least_height, gap=1)


def blemishes(flats: Sequence[Frame]) -> np.ndarray:
    """The places of all that a flat shows of the detector, however faintly."""
    some = spread(flats)
    return _standing_out(some, _BLEMISH, 0.0, 1 + Profile(some[0]).is_mosaic).places


def are_shown(
    found: Defects, frame: Frame, projections: Sequence[Frame], *, is_gain: bool
) -> np.ndarray:
    """Which spots of a lone flat or dark frame the projections share. The others were hits."""
    own, theirs = _heights([frame], found), _heights(spread(projections), found)
    expected = own.heights
    if is_gain:
        expected = expected * np.clip(theirs.around / np.maximum(own.around, 1e-30), 0, 1)
    noises = Profile(projections[0]).noise
    sigmas = np.choose(
        found.places // (found.shape[1] * found.shape[2]), [n.at(theirs.around) for n in noises]
    )
    spots = Components.of(found.places, found.shape[-1])
    shown, due = (np.bincount(spots.member, each) for each in (theirs.heights, expected))
    return ((shown > _SHOWN * due) | (spots.largest(expected / sigmas) < _VISIBLE))[spots.member]


class _Heights(NamedTuple):
    heights: np.ndarray
    """In the direction of each spot's sign."""
    around: np.ndarray


def _heights(frames: Sequence[Frame], found: Defects) -> _Heights:
    """The medians over the frames."""
    channels, rows, columns = np.unravel_index(found.places, found.shape)
    values = np.empty((2, len(frames), len(rows)))
    for interior, read in band_rows(found.shape):
        here = (rows >= interior.start) & (rows < interior.stop)
        c, y, x = channels[here], rows[here] - read.start, columns[here]
        for number, frame in enumerate(frames if here.any() else ()):
            planes = frame.read(read).planes
            ys, xs = (y + _RING[:, :1]).clip(0, planes.shape[1] - 1), x + _RING[:, 1:]
            around = np.median(planes[c, ys, xs.clip(0, planes.shape[2] - 1)], axis=0)
            values[:, number, here] = found.signs[here] * (planes[c, y, x] - around), around
    return _Heights(*np.median(values, axis=1))


def _standing_out(frames: Sequence[Frame], sigmas: float, least: float, gap: int) -> Defects:
    """In the frames' median, by so many σ of one frame's noise, and by at least so much."""
    profile, shape = Profile(frames[0]), frames[0].shape
    counts = profile.one_count or [0.0] * shape[0]
    noises = [
        Noise(noise.brightness, np.maximum(noise.sigmas, _OF_A_COUNT * count))
        for noise, count in zip(profile.noise, counts, strict=True)
    ]
    del profile
    places, signs = [], []
    for top, planes, heights in _over_their_background(frames, gap):
        for channel, noise in enumerate(noises):
            plane, height = planes[channel].ravel(), heights[channel].ravel()
            at = np.flatnonzero(np.abs(height) > max(sigmas * noise.sigmas.min(), least))
            at = at[np.abs(height[at]) > sigmas * noise.at(plane[at] - height[at])]
            places.append(at + (channel * shape[1] + top) * shape[2])
            signs.append(np.sign(height[at]).astype(np.int8))
    order = np.argsort(everywhere := np.concatenate(places))
    return Defects(shape, everywhere[order], np.concatenate(signs)[order])


def _over_their_background(
    frames: Sequence[Frame], gap: int
) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """For bands of rows: the first row, the frames' median, and that less its 5 by 5 median."""
    import cv2

    _, height, width = frames[0].shape
    step, reach = max(_PIXELS_AT_A_TIME // width, 8) * gap, 2 * gap
    for top in range(0, height, step):
        rows = slice(max(top - reach, 0), min(top + step + reach, height))
        planes = np.sort([frame.read(rows).planes for frame in frames], axis=0)
        planes = planes[(len(frames) - 1) // 2]
        heights = (planes - np.float64(np.median(planes[:, 0]))).astype(np.float32)
        for channel, y, x in np.ndindex(len(planes), gap, gap):
            if (colour := heights[channel, y::gap, x::gap]).size:
                colour -= cv2.medianBlur(np.ascontiguousarray(colour), 5)
        interior = np.s_[:, top - rows.start : top - rows.start + step]
        yield top, planes[interior], heights[interior]
