"""The pixels that are bad throughout a stack.

The mean of the frames has less noise than any of them, and so shows fainter defects. A still
feature is in it too, but has passed through the optics, and so is told from a defect.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from restore.detect._common._bands import band_rows
from restore.detect._common._defects import Defects
from restore.detect._common._neighbours import mirrored
from restore.detect._common._sampling import spread_over
from restore.detect._frame import Frame, Tile
from restore.detect._profile import Profile
from restore.detect.sensor._find import Finding
from restore.detect.sensor._samples import Channel, measured
from restore.detect.sensor._search import search
from restore.detect.sensor._spots import Sensitivity

# More frames would show only pixels that are off by less than the noise of one.
MOST_FRAMES = 24
# A mistake in the map is made in every frame, and in the next scan too.
_LEAST = Sensitivity(odds=2.0, not_source=2.0, height=5.0)
# In its calmer frames a bad pixel keeps this fraction of its mean height, and so many σ
# divided by the number of frames, since among few frames noise can pass for persistence.
_STEADY, _BEYOND_CHANCE = 0.3, 8.0


def always_bad(
    frames: Sequence[Frame], profile_of: Callable[[Frame], Profile] = Profile
) -> Defects:
    """From some frames spread over the stack, which are read a band at a time. Of a single frame,
    all its certain defects.
    """
    some = spread_over(frames, MOST_FRAMES)
    single = profile_of(some[0])
    if single.has_dense_extremes or any(frame.shape != some[0].shape for frame in some):
        return Defects(some[0].shape)
    mean = Profile(replace(some[0], read=partial(_mean, some), mosaic=single.is_mosaic))
    mean.is_display_image = single.is_display_image
    finding = Finding(mean, search(mean))
    found = finding.defects
    found = found.with_spots(np.isin(found.places, finding.at(_LEAST).places))
    if len(some) == 1:
        return found
    if len(found.places):
        found = found.with_spots(_persistent(some, found, single))
    for frame in (some[0], some[-1]) if found.lines else ():
        alone = search(profile_of(frame)).lines
        found = found._replace(
            line_places=np.intersect1d(found.line_places, alone.line_places),
            columns=min(found.columns, alone.columns),
            rows=min(found.rows, alone.rows),
        )
    return found


def _mean(frames: Sequence[Frame], rows: slice) -> Tile:
    """Without each sample's highest value, which is most likely a passing hit."""
    first = frames[0].read(rows)
    if len(frames) == 1:
        return first
    total = first.planes.astype(np.promote_types(first.planes.dtype, np.float32))
    highest = first.planes.copy()
    for frame in frames[1:]:
        planes = frame.read(rows).planes
        total += planes
        np.maximum(highest, planes, out=highest)
    total -= highest
    total /= len(frames) - 1
    return first._replace(planes=total, samples=total)


def _persistent(frames: Sequence[Frame], found: Defects, profile: Profile) -> np.ndarray:
    """Which spots stand out in three frames of four."""
    channels, rows, columns = np.unravel_index(found.places, found.shape)
    heights = np.empty((len(frames), len(rows)), np.float32)
    for interior, read in band_rows(found.shape):
        for number, frame in enumerate(frames):
            for channel, plane in enumerate(frame.read(read).planes):
                here = (channels == channel) & (rows >= interior.start) & (rows < interior.stop)
                places = (rows[here] - read.start) * plane.shape[1] + columns[here]
                keys, seen = 2 * places + (found.signs[here] > 0), Channel.of(profile, channel)
                heights[number, here] = measured(mirrored(plane), keys, seen).heights
    low = np.quantile(heights, 0.25, axis=0, method="lower")
    return low > np.maximum(_STEADY * heights.mean(axis=0), _BEYOND_CHANCE / len(frames))
