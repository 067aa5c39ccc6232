"""Counting the defects of a frame, and saying what they are."""

import math
from dataclasses import replace

import numpy as np

from restore.detect._common._defects import Clumps, Defects, Listed
from restore.detect._detector import Diagnosis
from restore.detect._report import NoiseReport


def listed(
    defects: Defects, levels: tuple[float, float], mosaic: bool, beside: Diagnosis | None = None
) -> Listed:
    """The diagnosis that repairs these defects, and the impulses of `beside`."""
    places, area = defects.all_places, math.prod(defects.shape[1:])
    report = beside.noise if beside and beside.noise else NoiseReport("none", levels)
    if len(places):
        if report.kind == "none":
            hit = np.flatnonzero(np.bincount(places // area))
            density = len(places) / (area * len(hit))
            report = replace(report, kind="defects", density=density, channels=tuple(hit.tolist()))
        spots, tracks, words = described(defects)
        report = replace(report, spots=spots, tracks=tracks, lines=defects.lines, _defects=words)
    return Listed(
        levels=levels,
        noise=replace(report, mosaic=mosaic),
        mosaic=mosaic,
        shape=defects.shape,
        places=places,
        beside=beside,
    )


def described(defects: Defects) -> tuple[int, int, str]:
    """The numbers of spots and of tracks, and words for all. A pixel counts once, in colour too."""
    pixels, first = np.unique(defects.places % math.prod(defects.shape[1:]), return_index=True)
    clumps = Clumps.of(pixels, defects.shape[-1])
    bright = np.bincount(clumps.member, defects.signs[first], len(clumps.areas)) > 0
    tracks = clumps.are_tracks & bright
    words = [
        f"{_counted(len(areas), f'{tone} spot')} of {_sizes(areas)}"
        for tone, chosen in (("bright", bright & ~tracks), ("dark", ~bright))
        if len(areas := clumps.areas[chosen])
    ]
    others = {"track": tracks.sum(), "dead column": defects.columns, "dead row": defects.rows}
    words += [_counted(count, name) for name, count in others.items() if count]
    return int(np.count_nonzero(~tracks)), int(tracks.sum()), ", ".join(words)


def _counted(count: int, name: str) -> str:
    return f"{count} {name}{'s' * int(count != 1)}"


def _sizes(areas: np.ndarray) -> str:
    least, most = areas.min(), areas.max()
    return f"{least} to " * int(least < most) + _counted(most, "pixel")
