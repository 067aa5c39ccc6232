"""Counting the defects of a frame, and saying what they are."""

import math
from dataclasses import replace

import numpy as np

from restore._arrays import Range
from restore.detect._common._combined import combined
from restore.detect._common._components import Components
from restore.detect._common._defects import Defects, Listed
from restore.detect._detector import Diagnosis
from restore.detect._report import DefectCounts, NoiseReport, SpotSizes

# A track is at least this long, and fills at most this fraction of a square as long.
_TRACK_LENGTH, _TRACK_FILL = 5, 0.4


def with_defects(
    impulses: Diagnosis, defects: Defects, detector: str, tones: Range | None = None
) -> Diagnosis:
    """Repairs the defects that this detector found, beside any impulses."""
    if not defects:
        return impulses
    places, area = defects.all_places, math.prod(defects.shape[1:])
    listed = Listed(
        detector=detector,
        value_range=impulses.value_range,
        mosaic=impulses.mosaic,
        candidates=impulses.candidates,
        shape=defects.shape,
        places=places,
        defects=defects,
        tones=tones,
    )
    report = impulses.noise or NoiseReport("none", impulses.value_range)
    report = report._counting(_counts_of(defects))
    if report.kind != "none":
        return combined(listed, impulses, report)
    hit = tuple(np.flatnonzero(np.bincount(places // area)).tolist())
    density = len(places) / (area * len(hit))
    return replace(listed, noise=replace(report, kind="defects", density=density, channels=hit))


def described(defects: Defects) -> tuple[int, int, str]:
    """The numbers of spots and of tracks, and words for all."""
    counts = _counts_of(defects)
    return counts.spots, counts.tracks, str(counts)


def _counts_of(defects: Defects) -> DefectCounts:
    """A pixel counts once, in colour too."""
    pixels, first = np.unique(defects.places % math.prod(defects.shape[1:]), return_index=True)
    components = Components.of(pixels, defects.shape[-1])
    bright = np.bincount(components.member, defects.signs[first], len(components.areas)) > 0
    tracks = bright & _are_tracks(components)
    sizes = _sizes(components.areas[bright & ~tracks]), _sizes(components.areas[~bright])
    return DefectCounts(*sizes, int(tracks.sum()), int(defects.columns), int(defects.rows))


def _are_tracks(components: Components) -> np.ndarray:
    extents = components.extents
    return (extents >= _TRACK_LENGTH) & (components.areas <= _TRACK_FILL * extents**2)


def _sizes(areas: np.ndarray) -> SpotSizes:
    return SpotSizes(len(areas), int(areas.min()), int(areas.max())) if len(areas) else SpotSizes()
