"""Whether a frame has fixed-valued impulses, by the cheapest evidence that settles it."""

from typing import NamedTuple

from restore.detect._profile import Profile
from restore.detect.fixed._dense import Weighed, closer_look, may_be_certain, weighed
from restore.detect.fixed._masking import FixedValued
from restore.detect.fixed._model import diagnosis_of
from restore.detect.fixed._rates import DENSE
from restore.detect.fixed._sparse import Sparse, sparse_levels
from restore.detect.fixed._specks import find_specks

# Up to these rates, sure specks at both levels or at one need no second opinion.
_SURE_OF_BOTH, _SURE_OF_ONE = 2.5 * DENSE, DENSE / 2
# Dense noise makes more peaks than this, up to 95 %, or more hits in the first sample.
_SUSPECT_PEAKS, _SUSPECT_HITS = DENSE / 4, 4
# With this fraction of outlying tones, random-valued impulses lie among the fixed-valued ones.
_MIXED = 0.02


class Finding(NamedTuple):
    diagnosis: FixedValued | None = None
    sure: bool = False
    """They are all the noise there is."""
    mixed: bool = False
    """Random-valued impulses lie among them."""
    degraded: bool = False
    """There are none, but many samples pile up just short of the levels, as after compression."""


def find(profile: Profile) -> Finding:
    sites, extremes = profile.sites, profile.extremes
    if extremes[0] == extremes[1]:
        return Finding()
    first = weighed(sites, extremes, profile.step) if may_be_certain(sites, extremes) else None
    if first is not None and first.is_certain:
        return _dense(profile, first)

    specks = [find_specks(profile, channel) for channel in profile.channels]
    sparse = sparse_levels(specks, extremes, profile.value_range)
    if sparse is not None and sparse.sure:
        limit = _SURE_OF_BOTH if sparse.noise.two_sided else _SURE_OF_ONE
        if max(map(sum, sparse.noise.rates)) < limit:
            return _sparse(profile, sparse)

    # Thin noise, or none; or dense noise after all, if the specks leave that open.
    first = first or weighed(sites, extremes, profile.step)
    hits = max(len(estimate.hits) for pair in first.estimates for estimate in pair)
    if hits >= _SUSPECT_HITS or max(channel.peaks for channel in specks) > _SUSPECT_PEAKS:
        closer = closer_look(profile, first)
        is_doubtful = profile.is_dithered_or_classes or not closer.stands_out
        if closer.noise.channels and not (is_doubtful and closer.are_classes):
            return _dense(profile, closer)
        sparse = None if closer.dithered else sparse
    if sparse is None or profile.is_dithered_or_classes or not (sparse.sure or profile.has_8_bits):
        return Finding()
    return _sparse(profile, sparse)


def _sparse(profile: Profile, found: Sparse) -> Finding:
    sure = found.sure or profile.is_two_tone
    return Finding(diagnosis_of(profile, found.noise, profile.sites), sure)


def _dense(profile: Profile, found: Weighed) -> Finding:
    if found.degraded or found.bleeds:
        return Finding(degraded=True)
    diagnosis = diagnosis_of(profile, found.noise, found.sites, found.estimates)
    mixed = max(view.outlier_fraction() for view in found.views) > _MIXED
    return Finding(diagnosis, sure=not mixed, mixed=mixed)
