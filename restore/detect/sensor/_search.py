"""Searching a frame for lines and for samples that stand out, band by band."""

from typing import NamedTuple

import numpy as np

from restore.detect._common._bands import bands
from restore.detect._common._defects import Defects
from restore.detect._profile import Profile
from restore.detect.sensor._lines import Line, bridge, find_lines
from restore.detect.sensor._pixel_classifier import (
    FAINTEST,
    Channel,
    Samples,
    classified,
    examine,
    joined,
    measured,
)
from restore.detect.sensor._prefilter import PAD, candidates, padded
from restore.detect.sensor._priors import may_be_defect

# A first look classifies so many of the starkest candidates, and as many of the others.
_FIRST_LOOK = 128


class Found(NamedTuple):
    samples: Samples
    """By rising place in the frame."""
    lines: Defects


def search(profile: Profile) -> Found:
    frame = profile.frame
    parts, lines, line_places = [], set(), [np.zeros(0, int)]
    for band in bands(frame, profile.pieces):
        for number in profile.channels:
            plane, channel = padded(band.tile.planes[number]), Channel.of(profile, number)
            found = find_lines(plane, channel.noise, profile)
            bridge(plane, found, channel.mosaic)
            for line in found:
                places, interior = band.places(number, *_cells(line))
                line_places.append(places[interior])
                if interior.any():
                    lines.add((line.upright, line.position + band.tile.top * (not line.upright)))
            samples = examine(plane, channel, lambda some: may_be_defect(some, frame.fwhm))
            rows, columns = np.divmod(samples.places, plane.shape[1])
            places, interior = band.places(number, rows - PAD, columns - PAD)
            parts.append(samples._replace(places=places).where(interior))
    samples, upright = joined(parts), sum(upright for upright, _ in lines)
    lined = Defects(
        frame.shape,
        line_places=np.unique(np.concatenate(line_places)),
        columns=upright,
        rows=len(lines) - upright,
    )
    return Found(samples.where(np.argsort(samples.places)), lined)


def first_look(profile: Profile) -> Found:
    """At some candidates of one channel. It only counts: its places are not the frame's."""
    number = len(profile.channels) // 2
    plane = padded(np.concatenate([planes[number] for planes in profile.planes]))
    channel, width = Channel.of(profile, number), plane.shape[1]
    places, signs = candidates(plane, channel.noise, 1)
    sides = plane.take(places + np.array([[-width], [-1], [1], [width]])).astype(np.float32)
    spread = np.ptp(sides, axis=0) + channel.noise.sigmas.min()
    starkness = np.abs(plane.take(places) - sides.mean(axis=0)) / spread
    some = np.arange(0, len(places), len(places) // _FIRST_LOOK + 1)
    some = np.union1d(some, np.argsort(-starkness)[:_FIRST_LOOK])
    lines = Defects(profile.frame.shape, columns=len(find_lines(plane, channel.noise, profile)))
    return Found(
        classified(plane, measured(plane, places[some], signs[some], channel), channel, FAINTEST),
        lines,
    )


def _cells(line: Line) -> tuple[np.ndarray, np.ndarray]:
    along = np.r_[line.along]
    across = np.full(len(along), line.position)
    return (along, across) if line.upright else (across, along)
