"""Working out from the picture alone what noise it has."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from restore.detect._gaussian import gaussian_deviation
from restore.detect._range import Range, on_scale, value_range
from restore.detect._report import Level, Model, NoiseReport
from restore.detect._sites import sample
from restore.detect.levels import _clumps, _contexts
from restore.detect.levels._exact import FIRST_SAMPLE, Exact, dense_levels, sparse_levels
from restore.detect.levels._solid import is_drowned, is_even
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
        report = _with_levels(pieces, clean, exact)
        if report.kind != "none" and max(view.stray_share() for view in exact.views) > 0.02:
            return _with_scatter(pieces, report, [_scatter_model.uniform(0.1)] * len(exact.views))
        return report
    if exact.dithered:
        return clean

    specks = _specks(pieces, scale)
    if (sparse := sparse_levels(specks, exact, scale)) is not None:
        return _with_levels(pieces, clean, sparse)
    if any(map(_are_impulses, specks, sites.values)):
        least = max(found.rate for found in specks) / 10
        like = [_scatter_model.rates_like(s, scale) if s.rate > least else None for s in specks]
        return _with_scatter(pieces, clean, like, coded=exact.bleeds)
    values = exact.sites.values[len(exact.views) // 2]
    return _with_gaussian(clean, values, np.ones(values.shape, np.bool_))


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


def _with_levels(pieces: Pieces, clean: NoiseReport, exact: Exact) -> NoiseReport:
    hit, whole = exact.channels, exact.whole_pixels
    low, high = np.mean([exact.rates[channel] for channel in hit], axis=0).tolist()
    two_tone = not any(view.toned.any() for view in exact.views)
    if two_tone and low + high >= 0.95 and is_even(pieces[0][hit[0]] == exact.levels[0]):
        return clean  # nothing but noise: there is no picture to come closer to
    levels: list[tuple[Level, Level] | None] = [None] * len(exact.rates)
    for channel in hit[:1] if whole else hit:
        group = slice(None) if whole else slice(channel, channel + 1)
        rates = (low, high) if whole else exact.rates[channel]
        levels[channel] = _learned([p[group] for p in pieces], exact, channel, rates, two_tone)
    report = replace(
        clean,
        kind="salt-and-pepper" if low and high else "pepper" if low else "salt",
        levels=tuple(level for level, rate in zip(exact.levels, (low, high), strict=True) if rate),
        density=low + high,
        channels=tuple(hit),
        whole_pixels=whole,
        _model=Model(levels=tuple(levels), two_tone=two_tone),
    )
    return _with_gaussian(report, exact.sites.values[hit[0]], exact.views[hit[0]].toned)


def _learned(
    pieces: Pieces, exact: Exact, channel: int, rates: Range, two_tone: bool
) -> tuple[Level, Level]:
    """A channel's levels, with what tells them from its own black and white if it has much."""
    plain = Level(exact.levels[0], rates[0]), Level(exact.levels[1], rates[1])
    if is_drowned(*rates):
        return plain
    bands = [piece[:, top : top + 512] for piece in pieces for top in range(0, piece.shape[1], 512)]
    bands = bands[:: math.ceil(sum(band[0].size for band in bands) / (1 << 20))]
    # Of a large sample, a smaller share is evidence enough.
    much = min(0.02, 100 / len(exact.sites.cells))
    estimates = exact.estimates[channel]
    drawing = any(e.share - rate > 0.15 for e, rate in zip(estimates, rates, strict=True))
    levels = list(plain)
    for side, estimate in enumerate(estimates):
        if rates[side] and (two_tone or drawing or sum(rates) < 0.05 or estimate.own_share >= much):
            levels[side] = _contexts.learned(bands, plain, side, two_tone=two_tone)
    if two_tone and sum(rates) < 0.2:
        flags = [[_contexts.at_level(band, level) for band in bands] for level in levels]
        if any(map(_clumps.are_clumped, flags, rates)):
            for side, level in enumerate(levels):
                levels[side] = level._replace(clump=_clumps.largest_speck(flags[side]))
    return levels[0], levels[1]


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
    return _with_gaussian(report, values, impulses == 0)


def _with_gaussian(report: NoiseReport, values: np.ndarray, trusted: np.ndarray) -> NoiseReport:
    # In a drawing, the few samples that are neither black nor white are edges.
    if trusted[0].mean() < (1 - report.density) / 2:
        return report
    deviation = gaussian_deviation(values, trusted, report.value_range)
    return replace(report, gaussian=deviation) if deviation else report
