"""Counting the defects of a frame, and saying what they are."""

import math
from dataclasses import replace

import numpy as np

from restore._arrays import Range
from restore.detect._common._combined import combined
from restore.detect._common._components import Components
from restore.detect._common._defects import Defects, Listed
from restore.detect._detector import Diagnosis
from restore.detect._report import NoiseReport

# A track is at least this long, and fills at most this fraction of a square as long.
_TRACK_LENGTH, _TRACK_FILL = 5, 0.4


def with_defects(
    impulses: Diagnosis, defects: Defects, detector: str, tones: Range | None = None
) -> Diagnosis:
    """Repairs the defects that this detector found, beside any impulses."""
    if not defects:
        return impulses
    places, area = defects.all_places, math.prod(defects.shape[1:])
    spots, tracks, words = described(defects)
    listed = Listed(
        detector=detector,
        value_range=impulses.value_range,
        mosaic=impulses.mosaic,
        shape=defects.shape,
        places=places,
        tones=tones,
    )
    report = impulses.noise or NoiseReport("none", impulses.value_range)
    report = replace(report, spots=spots, tracks=tracks, lines=defects.lines, _defects=words)
    if report.kind != "none":
        return combined(listed, impulses, report)
    hit = tuple(np.flatnonzero(np.bincount(places // area)).tolist())
    density = len(places) / (area * len(hit))
    return replace(listed, noise=replace(report, kind="defects", density=density, channels=hit))


def described(defects: Defects) -> tuple[int, int, str]:
    """The numbers of spots and of tracks, and words for all. A pixel counts once, in colour too."""
    pixels, first = np.unique(defects.places % math.prod(defects.shape[1:]), return_index=True)
    components = Components.of(pixels, defects.shape[-1])
    bright = np.bincount(components.member, defects.signs[first], len(components.areas)) > 0
    tracks = bright & _are_tracks(components)
    words = [
        f"{_counted(len(areas), f'{tone} spot')} of {_sizes(areas)}"
        for tone, chosen in (("bright", bright & ~tracks), ("dark", ~bright))
        if len(areas := components.areas[chosen])
    ]
    others = {"track": tracks.sum(), "dead column": defects.columns, "dead row": defects.rows}
    words += [_counted(count, name) for name, count in others.items() if count]
    return int(np.count_nonzero(~tracks)), int(tracks.sum()), ", ".join(words)


def _are_tracks(components: Components) -> np.ndarray:
    extents = components.extents
    return (extents >= _TRACK_LENGTH) & (components.areas <= _TRACK_FILL * extents**2)


def _counted(count: int, name: str) -> str:
    return f"{count} {name}{'s' * int(count != 1)}"


def _sizes(areas: np.ndarray) -> str:
    least, most = areas.min(), areas.max()
    return f"{least} to " * int(least < most) + _counted(most, "pixel")
