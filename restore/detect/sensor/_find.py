"""Whether a frame suffers from a sensor's defects, from impulse noise, or from neither."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from restore.detect._common._defects import Clumps, Defects
from restore.detect._common._summary import described, listed
from restore.detect._detector import Diagnosis, plain_levels
from restore.detect._frame import Frame, Tile
from restore.detect._profile._noise import Sensor
from restore.detect._profile._zoom import Enlarged
from restore.detect._report import NoiseReport
from restore.detect.sensor._search import PLAIN_HEIGHT, Evidence, is_promising, search

_EXACT = ("salt-and-pepper", "salt", "pepper")
# A narrower picture shows too little of its noise.
_LEAST_SIDE = 24
# Denser impulses are no sensor's.
_SPARSE = 0.03
# Spots are salt and pepper if this share of them, and at least so many, have one of two values.
_AT_LEVELS, _LEAST_AT_LEVELS = 0.9, 5
# Hits add charge. Impulses of any value are dark about as often as bright, and are many.
_DARK_SHARE, _MANY = 0.15, 0.003
# Log odds at which a spot is repaired beside salt and pepper.
_CERTAIN = 8.0
_LEAST_SUSPECTED, _WIDEST_SUSPECTED = 3, 9
# With fewer sure spots than this for each doubtful one, they are the scene's sharpest detail.
_SUSPECTED_LEAD = 0.5


def diagnose(
    frame: Frame, impulses: Callable[[Frame, list[Tile]], Diagnosis], always: Defects | None
) -> Diagnosis:
    """`impulses` diagnoses all other noise. `always` is what a survey of the stack found."""
    pieces = frame.pieces()
    others = cache(partial(impulses, frame, pieces))
    found, other, mosaic, suspected = Defects(frame.shape), None, bool(frame.mosaic), ""
    bytes_only = pieces[0].planes.dtype == np.uint8
    if min(frame.shape[1:]) < _LEAST_SIDE or (bytes_only and _report(others()).kind in _EXACT):
        other = others()
    else:
        sensor = Sensor.of(pieces, frame.mosaic)
        mosaic = sensor.mosaic
        # Dense pepper on an even tone has the zeros and the favourite value of low counts.
        if (sensor.counts and _report(others()).kind in _EXACT) or (
            (sensor.developed or sensor.crowded) and not _worth_searching(pieces, sensor, others())
        ):
            other = others()
        else:
            evidence = search(frame, pieces, sensor)
            found, other = _shared_out(evidence, others)
            if (
                not evidence.convincing
                and not isinstance(other, Enlarged)
                and (other is None or _report(other).kind == "none")
            ):
                suspected = _suspicion(evidence)
    found = found if always is None else found.joined(always)
    if other is None or len(found.all_places):
        other = None if other is None or _report(other).kind == "none" else other
        other = listed(found, other.levels if other else plain_levels(frame), mosaic, other)
    report = _report(other)
    report = replace(report, mosaic=mosaic, suspected=report.suspected or suspected)
    return replace(other, noise=report, mosaic=mosaic)


def _report(diagnosis: Diagnosis) -> NoiseReport:
    assert diagnosis.noise is not None
    return diagnosis.noise


def _worth_searching(pieces: list[Tile], sensor: Sensor, other: Diagnosis) -> bool:
    """A developed picture is searched whole only if a glance at one channel shows defects."""
    report = _report(other)
    if report.kind not in ("none", "random") or report.density > _SPARSE:
        return False
    if not sensor.developed:
        return True
    middle = len(sensor.noises) // 2
    crops = np.concatenate([piece.planes[middle] for piece in pieces])
    return is_promising(crops, sensor.noises[middle], sensor)


def _shared_out(
    evidence: Evidence, others: Callable[[], Diagnosis]
) -> tuple[Defects, Diagnosis | None]:
    """The defects to repair, and the diagnosis of impulses if it holds too."""
    sensor, found = evidence.sensor, evidence.defects
    found = found if evidence.convincing else found.with_spots(slice(0))
    spots = len(found.places)
    hits = spots > 0 and np.mean(found.signs < 0) < _DARK_SHARE
    few = spots < _MANY * math.prod(found.shape)
    at_levels = spots > 0 and _at_levels(evidence.values)
    plain = hits or (spots and few and not sensor.developed) or (found.lines and few)
    if sensor.counts or (plain and not at_levels):
        return found, None
    report = _report(other := others())
    if report.kind == "none":
        return found, other
    if report.kind in _EXACT:
        stray = ~np.isin(evidence.values, report.levels) & (evidence.odds > _CERTAIN)
        return evidence.defects.with_spots(stray & evidence.convincing), other
    # In a sensor's own numbers, the judge knows a star from a rare impulse best.
    rare = not sensor.developed and report.density < _MANY and len(sensor.noises) == 1
    return (found, None) if sensor.mosaic or rare else (found.with_spots(slice(0)), other)


def _at_levels(values: np.ndarray) -> bool:
    counts = np.sort(np.unique(values, return_counts=True)[1])
    return counts[-2:].sum() >= max(_AT_LEVELS * counts.sum(), _LEAST_AT_LEVELS)


def _suspicion(evidence: Evidence) -> str:
    """What was left for want of proof, and how to remove it."""
    drawing = evidence.sensor.drawn and evidence.sensor.developed
    if drawing or evidence.sure < max(_LEAST_SUSPECTED, _SUSPECTED_LEAD * evidence.doubtful):
        return ""
    spots = evidence.defects.with_spots(evidence.heights > PLAIN_HEIGHT)
    spots = Defects(spots.shape, spots.places, spots.signs)
    size = min(Clumps.of(spots.places, spots.shape[-1]).extents.max(), _WIDEST_SUSPECTED)
    polarity = {(1,): "bright", (-1,): "dark"}.get(tuple(np.unique(spots.signs).tolist()), "both")
    return (
        f"{described(spots)[2]} may be defects or detail, and stay; to remove them use"
        f" --detector spots:threshold={PLAIN_HEIGHT:g},size={size},polarity={polarity}"
    )
