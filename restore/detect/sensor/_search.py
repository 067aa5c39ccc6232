"""Searching a frame for lines and for samples that stand out, band by band."""

from operator import itemgetter
from typing import NamedTuple

import numpy as np

from restore.detect._common._bands import bands
from restore.detect._common._defects import Defects
from restore.detect._common._neighbours import mirrored
from restore.detect._profile import Profile
from restore.detect.sensor._lines import Line, bridged, find_lines
from restore.detect.sensor._pixel_classifier import FAINTEST, classify, examine, plausible
from restore.detect.sensor._prefilter import scan
from restore.detect.sensor._priors import may_be_defect
from restore.detect.sensor._samples import Channel, Samples, joined

# A first look classifies so many of the starkest candidates, and as many of the others.
_FIRST_LOOK = 128


class Found(NamedTuple):
    samples: Samples
    """By rising place in the frame."""
    lines: Defects


def search(profile: Profile) -> Found:
    frame = profile.frame
    parts, lines, line_places = [], set(), []
    for band in bands(frame, profile.pieces):
        for number in profile.channels:
            plane, channel = band.tile.planes[number], Channel.of(profile, number)
            keys, crossed = scan(mirrored(plane), channel.noise, 1 + channel.mosaic)
            if found := find_lines(plane, crossed, channel.noise, profile):
                plane = bridged(plane, found, channel.mosaic)
                keys = scan(mirrored(plane), channel.noise, 1 + channel.mosaic).keys
            for line in found:
                places, interior = band.places(number, *_cells(line))
                line_places.append(places[interior])
                if interior.any():
                    lines.add((line.upright, line.position + band.tile.top * (not line.upright)))
            samples = examine(
                mirrored(plane), keys, channel, lambda some: may_be_defect(some, frame.fwhm)
            )
            places, interior = band.places(number, *np.divmod(samples.places, plane.shape[1]))
            samples = samples._replace(keys=2 * places + (samples.keys & 1))
            parts.append((number, samples if interior.all() else samples.where(interior)))
    lined, upright = Defects(frame.shape), sum(upright for upright, _ in lines)
    if lines:
        places = np.unique(np.concatenate(line_places))
        lined = lined._replace(line_places=places, columns=upright, rows=len(lines) - upright)
    return Found(joined([part for _, part in sorted(parts, key=itemgetter(0))]), lined)


def first_look(profile: Profile) -> Found:
    """At some candidates of one channel. It only counts: its places are not the frame's."""
    number = len(profile.channels) // 2
    plane = np.concatenate([planes[number] for planes in profile.planes])
    channel, width, seen = Channel.of(profile, number), plane.shape[1], mirrored(plane)
    keys, crossed = scan(seen, channel.noise, 1)
    around = (keys >> 1) + np.array([[-width], [-1], [1], [width]])
    sides = plane.take(around, mode="clip").astype(np.float32)
    spread = np.ptp(sides, axis=0) + channel.noise.sigmas.min()
    starkness = np.abs(plane.take(keys >> 1) - sides.mean(axis=0)) / spread
    some = np.arange(0, len(keys), len(keys) // _FIRST_LOOK + 1)
    some = np.union1d(some, np.argsort(-starkness)[:_FIRST_LOOK])
    lines = find_lines(plane, crossed, channel.noise, profile)
    samples = classify(seen, plausible(seen, keys[some], channel, FAINTEST), channel)
    return Found(samples, Defects(profile.frame.shape, columns=len(lines)))


def _cells(line: Line) -> tuple[np.ndarray, np.ndarray]:
    along = np.r_[line.along]
    across = np.full(len(along), line.position)
    return (along, across) if line.upright else (across, along)
