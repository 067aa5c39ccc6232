"""The specks of a scan, in grey, in colour or in two tones."""

import numpy as np

from restore.detect._common._bands import bands
from restore.detect._common._blur import within
from restore.detect._common._defects import Defects
from restore.detect._profile import Profile
from restore.detect.page._ink import Tones
from restore.detect.page._marks import Marks
from restore.detect.page._specks import find_specks, specks_among

# A speck's blurred rim goes with it, down to this fraction of the faintest ink.
_RIM = 0.25
# A clean page has a few stray dots too. A square of this side shows whether there are more.
_FEWEST_SPECKS, _LOOKED_AT = 12, 1024


def find(profile: Profile, size: int | None = None) -> Defects:
    """`size` is that of the widest speck. By default it follows from the writing's."""
    tones, places, signs = Tones.of(profile), [], []
    for band in bands(profile.frame, profile.pieces):
        planes = band.tile.planes
        mask = _mask(planes, profile, tones, size)
        rows, columns = np.nonzero(mask)
        is_bright = planes[:, rows, columns].mean(axis=0) > (tones.paper + tones.ink) / 2
        sign = np.where(is_bright if profile.is_two_tone else tones.ink > tones.paper, 1, -1)
        for channel in profile.channels:
            flat, interior = band.places(channel, rows, columns)
            places.append(flat[interior])
            signs.append(np.broadcast_to(sign, flat.shape)[interior].astype(np.int8))
    order = np.argsort(everywhere := np.concatenate(places))
    return Defects(profile.frame.shape, everywhere[order], np.concatenate(signs)[order])


def _mask(planes: np.ndarray, profile: Profile, tones: Tones, size: int | None) -> np.ndarray:
    if profile.is_two_tone and len(planes) == 1:
        return find_specks(planes[0] == profile.extremes[1], (1, -1), size)
    coverage = tones.coverage(planes)
    marks = Marks(coverage, tones.faint)
    specks = specks_among(marks, size)
    mask = marks.mask(specks)
    rims = within(mask, 1) & ~within(marks.mask(~specks), 1)
    return mask | (rims & (coverage > _RIM * tones.faint))


def is_speckled_page(profile: Profile, tones: Tones, least: int) -> bool:
    planes = profile.planes[0]
    top, left = (max(length - _LOOKED_AT, 0) // 2 for length in profile.frame.shape[1:])
    if not profile.is_seen_whole:
        planes, top = profile.frame.read(slice(top, top + _LOOKED_AT)).planes, 0
    seen = planes[:, top : top + _LOOKED_AT, left : left + _LOOKED_AT]
    marks = Marks(tones.coverage(seen), tones.faint)
    has_writing = marks.writing is not None and (profile.is_two_tone or marks.in_lines.any())
    if not has_writing:
        return False
    return bool(np.count_nonzero(specks_among(marks) & (marks.areas >= least)) >= _FEWEST_SPECKS)
