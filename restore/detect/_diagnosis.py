"""Working out from the picture alone what noise it has."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from restore.detect._gaussian import with_gaussian
from restore.detect._range import Range, on_scale, value_range
from restore.detect._report import NoiseReport
from restore.detect._sites import sample
from restore.detect.levels._exact import FIRST_SAMPLE, dense_levels, sparse_levels
from restore.detect.levels._learning import with_levels
from restore.detect.levels._specks import Specks, find_specks
from restore.detect.scatter import _compression, _model as _scatter_model
from restore.detect.scatter._model import Rates

Pieces = Sequence[np.ndarray]


def examine(pieces: Pieces, *, any_value: bool, known_range: Range | None) -> NoiseReport:
    """With `any_value`, impulses of any value are taken to be there, however few are seen."""
    extremes = float(min(p.min() for p in pieces)), float(max(p.max() for p in pieces))
    sites = sample(pieces, FIRST_SAMPLE)
    scale = known_range or value_range(pieces[0].dtype, extremes)
    clean = NoiseReport("none", scale)
    if extremes[0] == extremes[1]:
        return clean
    if any_value:
        guesses = [_scatter_model.rates_like(found, scale) for found in _specks(pieces, scale)]
        return _with_scatter(pieces, clean, guesses)

    exact = dense_levels(pieces, sites, extremes)
    if exact.smeared or (exact.channels and exact.bleeds):
        ends = [(low.rate, high.rate) for low, high in exact.estimates]
        least = max(map(sum, ends)) / 10
        near_ends = [_scatter_model.rates_near_ends(*e) if sum(e) > least else None for e in ends]
        return _with_scatter(pieces, clean, near_ends, coded=True)
    if exact.channels:
        report = with_levels(pieces, clean, exact)
        if report.kind != "none" and max(view.stray_share() for view in exact.views) > 0.02:
            return _with_scatter(pieces, report, [_scatter_model.uniform(0.1)] * len(exact.views))
        return report
    if exact.dithered:
        return clean

    specks = _specks(pieces, scale)
    if (sparse := sparse_levels(specks, exact, scale)) is not None:
        return with_levels(pieces, clean, sparse)
    if any(map(_are_impulses, specks, sites.values)):
        least = max(found.rate for found in specks) / 10
        like = [_scatter_model.rates_like(s, scale) if s.rate > least else None for s in specks]
        return _with_scatter(pieces, clean, like, coded=exact.bleeds)
    values = exact.sites.values[len(exact.views) // 2]
    return with_gaussian(clean, values, np.ones(values.shape, np.bool_))


def _specks(pieces: Pieces, scale: Range) -> list[Specks]:
    channels = range(len(pieces[0]))
    return [find_specks([piece[channel] for piece in pieces], scale) for channel in channels]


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
