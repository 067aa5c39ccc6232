"""Detect, then minimise: where the two phases meet."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from restore._arrays import MOSAIC_COLOURS, delivered
from restore.detect import Detection, Diagnosis, Progress
from restore.functionals import Crop, Gaps, Minimiser, first_guess
from restore.pipeline._effort import Effort
from restore.pipeline._options import Options
from restore.pipeline._parts import Prepared
from restore.pipeline._progress import part_of


class Restored(NamedTuple):
    """Its arrays are the receiver's to change."""

    samples: np.ndarray
    mask: np.ndarray
    effort: Effort


def restore_part(
    part: Prepared, diagnosis: Diagnosis, options: Options, progress: Progress
) -> Restored:
    """Any part of the diagnosed frame can be restored alone."""
    effort, samples = Effort(options.solver.name, unmarked=part.unmarked), part.tile.samples
    detected = 0.0

    def detecting(fraction: float) -> None:
        # A detector that tells its progress is slow enough to count as half of the work.
        nonlocal detected
        progress(detected := fraction / 2)

    found = _detected(part, diagnosis, detecting)
    if not found.mask.any():
        return Restored(samples.copy(), found.mask, effort)
    start = found.start
    if start is None:
        planes = part.tile.planes
        start = first_guess(planes, found.mask, mosaic=diagnosis.mosaic, absent=part.absent)
    elif found.unestimated is not None and found.unestimated.any():
        start = first_guess(start, found.unestimated, mosaic=diagnosis.mosaic)
    elif np.may_share_memory(start, samples):
        start = start.copy()
    options = fitted(options, start.shape, partial(_cut, _as_found(part, diagnosis, found)))
    effort.coupling = options.functional.coupling or 0.0
    unknown = found.unknown(joins_channels=options.functional.joins_channels)
    is_published = diagnosis.detector == "amf" and found.start is not None
    gaps = Gaps(start, unknown, part.absent, diagnosis.value_range, is_rough=not is_published)
    solve = _solve_mosaic if diagnosis.mosaic else _solve
    planes = solve(gaps, options, effort, lambda done: progress(detected + (1 - detected) * done))
    if planes.dtype == samples.dtype and part.absent is None:
        return Restored(planes, found.mask, effort)
    restored = samples.copy()
    values = planes[found.mask].astype(np.float64)
    restored[found.mask] = delivered(values, (-np.inf, np.inf), samples.dtype)
    return Restored(restored, found.mask, effort)


def fitted(options: Options, shape: tuple[int, ...], crop: Crop) -> Options:
    """With the functional's weight settled for a frame. A second call changes nothing."""
    functional = options.functional.fitted(shape, crop)
    return options if functional is options.functional else replace(options, functional=functional)


def detected_crop(part: Prepared, diagnosis: Diagnosis, rows: slice, columns: slice) -> Gaps:
    """A rectangle of the part, as `Functional.fitted` asks for it."""
    found = _detected(part, diagnosis, lambda _: None)
    return _cut(_as_found(part, diagnosis, found), rows, columns)


def _as_found(part: Prepared, diagnosis: Diagnosis, found: Detection) -> Gaps:
    return Gaps(part.tile.planes, found.mask, part.absent, diagnosis.value_range)


def _cut(gaps: Gaps, rows: slice, columns: slice) -> Gaps:
    place = np.s_[:, rows, columns]
    absent = None if gaps.absent is None else gaps.absent[place]
    return Gaps(gaps.start[place], gaps.unknown[place], absent, gaps.value_range)


def _detected(part: Prepared, diagnosis: Diagnosis, progress: Progress) -> Detection:
    """What the detector finds, with what the user declared and without what must stay."""
    mask, start, settled, tentative, unestimated = diagnosis.detect(part.tile, progress)
    if start is None and part.tile.guessed is not None and not mask.any():
        start = part.tile.planes
    if part.declared is not None:
        mask = mask | part.declared
        settled = None if settled is None else settled & ~part.declared
    for spared in (part.absent, part.tile.protected):
        if spared is not None:
            mask = mask & ~spared
            unestimated = None if unestimated is None else unestimated & ~spared
    if start is not None and part.tile.protected is not None:
        start = np.where(part.tile.protected, part.tile.planes, start)
    return Detection(mask, start, settled, tentative, unestimated)


def _solve(gaps: Gaps, options: Options, effort: Effort, progress: Progress) -> np.ndarray:
    if not gaps.unknown.any():
        return gaps.start
    return options.functional.solve(gaps, Minimiser(options.solver, effort), progress)


def _solve_mosaic(gaps: Gaps, options: Options, effort: Effort, progress: Progress) -> np.ndarray:
    """Each colour is a picture of its own."""
    for number, colour in enumerate(MOSAIC_COLOURS):
        if (unknown := gaps.unknown[colour].copy()).any():
            absent = None if gaps.absent is None else gaps.absent[colour].copy()
            plane = gaps._replace(start=gaps.start[colour].copy(), unknown=unknown, absent=absent)
            fraction = part_of(progress, number, len(MOSAIC_COLOURS))
            gaps.start[colour] = _solve(plane, options, effort, fraction)
    return gaps.start
