"""Working out from the picture alone what noise it has."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from restore.detect._gaussian import with_gaussian
from restore.detect._range import Range, on_scale, value_range
from restore.detect._report import NoiseReport
from restore.detect._sites import FIRST_SAMPLE, sample
from restore.detect.levels._dense import closer_look, weighed
from restore.detect.levels._examine import examine_levels
from restore.detect.levels._specks import Specks, find_specks
from restore.detect.scatter import _compression, _model as _scatter_model
from restore.detect.scatter._model import Rates

Pieces = Sequence[np.ndarray]


def examine(pieces: Pieces, *, any_value: bool, known_range: Range | None) -> NoiseReport:
    """With `any_value`, impulses of any value are taken to be there, however few are seen."""
    extremes = float(min(p.min() for p in pieces)), float(max(p.max() for p in pieces))
    scale = known_range or value_range(pieces[0].dtype, extremes)
    clean = NoiseReport("none", scale)
    if extremes[0] == extremes[1]:
        return clean
    if any_value:
        guesses = [_scatter_model.rates_like(found, scale) for found in _specks(pieces, scale)]
        return _with_scatter(pieces, clean, guesses)

    found = examine_levels(pieces, extremes, scale)
    if found.strays:
        return _with_scatter(pieces, found.noise, [_scatter_model.uniform(0.1)] * len(pieces[0]))
    if found.final or found.noise.kind != "none":
        return found.noise
    sites = sample(pieces, FIRST_SAMPLE)
    exact = closer_look(pieces, weighed(sites, extremes), extremes[1] - extremes[0])
    if exact.smeared or (exact.claim.channels and exact.bleeds):
        ends = [(low.rate, high.rate) for low, high in exact.estimates]
        least = max(map(sum, ends)) / 10
        near_ends = [_scatter_model.rates_near_ends(*e) if sum(e) > least else None for e in ends]
        return _with_scatter(pieces, clean, near_ends, coded=True)
    if exact.dithered:
        return clean

    specks = _specks(pieces, scale)
    if any(map(_are_impulses, specks, sites.values)):
        least = max(found.rate for found in specks) / 10
        like = [_scatter_model.rates_like(s, scale) if s.rate > least else None for s in specks]
        return _with_scatter(pieces, clean, like, coded=exact.bleeds)
    return found.noise


def _specks(pieces: Pieces, scale: Range) -> list[Specks]:
    sites, span = sample(pieces, FIRST_SAMPLE), scale[1] - scale[0]
    return [find_specks(pieces, sites, channel, scale, span) for channel in range(len(pieces[0]))]


def _are_impulses(specks: Specks, sites: np.ndarray) -> bool:
    """Enough specks, and of many values: a few values are a dithered palette."""
    count = len(specks.values)
    varied = len(np.unique(specks.values)) >= min(
        count / 2, 6 if len(np.unique(sites)) > 64 else 24
    )
    return count >= 5 and specks.rate > 2e-5 and varied


def _with_scatter(
    pieces: Pieces, report: NoiseReport, guesses: Sequence[Rates | None], *, coded: bool = False
) -> NoiseReport:
    """Add impulses of inexact value, in the channels that have a guess at their rates."""
    mosaic = _scatter_model.mosaic(pieces)
    work = on_scale(mosaic, report.value_range, 255)
    mixed = report.kind != "none"
    measured, luma = {}, False
    if not mixed and len(work) == 3 and _compression.has_coarse_colour(work):
        guess = max(filter(None, guesses), key=sum)
        entry = _scatter_model.measure(_compression.luma(work), guess, None, coded=coded)
        if luma := bool(entry.scatter.ringing):
            measured = dict.fromkeys(range(3), entry)
    for channel, rates in enumerate(guesses):
        if rates is not None and not luma:
            lost = np.isin(mosaic[channel], report.levels) if mixed else None
            measured[channel] = _scatter_model.measure(work[channel], rates, lost, coded=coded)

    entries = list(measured.values())
    coded = any(entry.scatter.ringing for entry in entries)
    struck = np.sum([entry.impulses for entry in entries], axis=0)
    together = np.sum(struck == len(work)) > 0.6 * np.count_nonzero(struck) and len(work) > 1
    density = float(np.mean([entry.density for entry in entries]))
    scatter = tuple(measured[c].scatter if c in measured else None for c in range(len(work)))
    report = replace(
        report,
        kind="mixed" if mixed else "smeared" if coded else "random",
        levels=report.value_range if coded else report.levels,
        density=report.density + density * (1 - report.density),
        channels=tuple(measured),
        whole_pixels=report.whole_pixels if mixed else bool(together),
        gaussian=0.0,
        _model=report._model._replace(scatter=scatter, luma=luma),
    )
    if coded:
        return report
    plane = mosaic[report.channels[0]]
    values, impulses = sample([np.stack([plane, entries[0].impulses])], FIRST_SAMPLE).values
    return with_gaussian(report, values, impulses == 0)
