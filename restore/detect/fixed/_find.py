"""Whether a picture has impulses at exact levels, by the cheapest evidence that settles it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from restore.detect._common._sampling import FIRST_SAMPLE, Sites, sample
from restore.detect._gaussian import with_gaussian
from restore.detect._profile import _tones as _unfit
from restore.detect._profile._range import Range, narrowed
from restore.detect._report import NoiseReport
from restore.detect.fixed import _two_tone as _clumps
from restore.detect.fixed._dense import Weighed, closer_look, may_be_certain, weighed
from restore.detect.fixed._model import is_two_tone, with_levels
from restore.detect.fixed._rates import DENSE
from restore.detect.fixed._sparse import Sparse, sparse_levels
from restore.detect.fixed._specks import find_specks

# Fewer pixels give too little evidence, and a picture of two tones needs more than others.
_TINY, _TINY_TWO_TONE = 14 * 14, 48 * 48
# Up to these rates, sure specks at both levels or at one need no second opinion.
_SURE_OF_BOTH, _SURE_OF_ONE = 2.5 * DENSE, DENSE / 2
# Dense noise makes more peaks than this, up to 95 %, or more hits in the first sample.
_SUSPECT_PEAKS, _SUSPECT_HITS = DENSE / 4, 4
# With this share of stray tones, impulses of any value lie among the exact ones.
_STRAYS = 0.02
# A square of this side shows what kind of page it is.
_MIDDLE = 1024


class Finding(NamedTuple):
    noise: NoiseReport
    """Of kind "none" if no exact levels were found."""

    final: bool
    """Nothing else need be sought: the noise is plain, or the picture would mislead the search."""

    strays: bool = False
    """Impulses of any value lie among the exact ones."""

    smeared: bool = False
    """Many samples pile up just short of the levels, as coded salt and pepper does."""


def examine_levels(pieces: Sequence[np.ndarray], extremes: Range, scale: Range) -> Finding:
    """`scale` is black and white."""
    clean = NoiseReport("none", scale)
    pixels = sum(piece[0].size for piece in pieces)
    if pixels < _TINY:
        return _too_small(clean)
    sites = sample(pieces, FIRST_SAMPLE)
    first = weighed(sites, extremes) if may_be_certain(sites, extremes) else None
    if first is not None and first.is_certain:
        return _dense(pieces, clean, extremes, first)

    one_bit = pieces[0].dtype == np.uint8 and scale == extremes == (0, 1)
    if first is not None and all(
        _unfit.are_low_counts(values, extremes, pixels, one_bit) for values in sites.values
    ):
        return Finding(clean, final=True)
    two_tone = first is not None and is_two_tone(pieces, sites, extremes)
    if two_tone:
        if pixels < _TINY_TWO_TONE:
            return _too_small(clean)
        if _unfit.is_ordered_dither(_middle(pieces[len(pieces) // 2][0])):
            return Finding(clean, final=True)
    found = _by_specks(pieces, clean, extremes, sites, first, two_tone)
    return _with_advice(found, pieces[len(pieces) // 2][0], sites) if two_tone else found


def _with_advice(found: Finding, page: np.ndarray, sites: Sites) -> Finding:
    """Specks that are as large as full stops are for the user to ask for."""
    noise, paper = found.noise, np.median(sites.values[0, 0])
    taken = any(level.clump for levels in noise._model.levels for level in levels or ())
    if taken or noise.density >= _clumps.UP_TO or not _clumps.has_specks(_middle(page) != paper):
        return found
    advice = "specks of several pixels are left; --detector spots:size=5 would remove them"
    return found._replace(noise=replace(noise, suspected=advice))


def _middle(plane: np.ndarray) -> np.ndarray:
    top, left = (max(length - _MIDDLE, 0) // 2 for length in plane.shape)
    return plane[top : top + _MIDDLE, left : left + _MIDDLE]


def _too_small(clean: NoiseReport) -> Finding:
    advice = "the picture is too small to judge; --detector amf would remove salt and pepper"
    return Finding(replace(clean, suspected=advice), final=True)


def _by_specks(
    pieces: Sequence[np.ndarray],
    clean: NoiseReport,
    extremes: Range,
    sites: Sites,
    first: Weighed | None,
    two_tone: bool,
) -> Finding:
    """Thin noise, or none; or dense noise after all, if the specks leave that open."""
    scale = clean.value_range
    span = narrowed(sites.values, extremes, scale)
    specks = [find_specks(pieces, sites, c, scale, span) for c in range(len(sites.values))]
    sparse = sparse_levels(specks, extremes, scale)
    if sparse is not None and sparse.sure:
        limit = _SURE_OF_BOTH if sparse.claim.two_sided else _SURE_OF_ONE
        if max(map(sum, sparse.claim.rates)) < limit:
            return _sparse(pieces, clean, extremes, sparse, sites)

    first = first or weighed(sites, extremes)
    restless = _unfit.has_restless_palette(sites, scale)
    hits = max(len(estimate.hits) for pair in first.estimates for estimate in pair)
    if hits >= _SUSPECT_HITS or max(channel.peaks for channel in specks) > _SUSPECT_PEAKS:
        closer = closer_look(pieces, first, min(span, extremes[1] - extremes[0]))
        if closer.claim.channels and not (restless and _are_classes(closer)):
            return _dense(pieces, clean, extremes, closer)
        if closer.dithered and not closer.smeared and restless:
            return Finding(clean, final=True)
        if closer.smeared and not restless:
            return Finding(clean, final=False, smeared=True)
        sparse = None if closer.dithered else sparse
    if restless:
        return Finding(clean, final=True)
    if sparse is not None and (sparse.sure or pieces[0].dtype == np.uint8):
        return _sparse(pieces, clean, extremes, sparse, sites)
    if two_tone:
        return Finding(clean, final=True)
    values = sites.values[len(sites.values) // 2]
    return Finding(with_gaussian(clean, values, np.ones(values.shape, np.bool_)), final=False)


def _sparse(
    pieces: Sequence[np.ndarray], clean: NoiseReport, extremes: Range, found: Sparse, sites: Sites
) -> Finding:
    noise = with_levels(pieces, clean, extremes, found.claim, sites)
    # A sensor's hot pixels that saturate may come with fainter ones, and in clumps.
    plain = found.sure and (found.claim.two_sided or pieces[0].dtype == np.uint8)
    return Finding(noise, final=plain or noise._model.two_tone)


def _are_classes(found: Weighed) -> bool:
    channels = found.claim.channels
    return any(_unfit.tones_jump_too(found.views[c], found.estimates[c]) for c in channels)


def _dense(
    pieces: Sequence[np.ndarray], clean: NoiseReport, extremes: Range, found: Weighed
) -> Finding:
    if found.smeared or found.bleeds:
        return Finding(clean, final=False, smeared=True)
    noise = with_levels(pieces, clean, extremes, found.claim, found.sites, found.estimates)
    strays = noise.kind != "none" and max(view.stray_share() for view in found.views) > _STRAYS
    return Finding(noise, final=not strays, strays=strays)
