"""The values by which an instrument marks cells that hold no measurement."""

import numpy as np

from restore.detect._common._sampling import NEIGHBOURS, SIDES
from restore.detect._profile import Profile

# Counting detectors write -1 in their gaps and -2 in dead cells. In 32 bits without a sign those
# are the two highest values, which float32 rounds up to 2³².
_NEGATIVE_FLAGS = (-2.0, -1.0)
_HIGH_FLAGS = (2.0**31 - 1, 2.0**31, 2.0**32 - 2, 2.0**32 - 1, 2.0**32)
# Counts are not negative, but for this fraction of them.
_OTHER_NEGATIVES = 0.002
# A picture that spans its type's whole range has a median above this part of it, and no flags.
_FULL_RANGE = 1 / 256
# Padding fills 5×5 windows, at this fraction of the sites that hold it.
_SOLID = 0.05
# In so few pixels, counting the least value is quicker than a look at the sites.
_COUNTED_WHOLE = 1 << 18
# Of neighbouring measurements, at least this fraction differ.
_NOISY = 0.1
# All but this fraction of the measurements lie so many of their usual steps above it.
_NEAR_FRACTION, _STEPS_APART = 0.01, 4
# It is pepper beside true black if it stands alone at more than this fraction of the measured
# sites, or lies among measurements at the second fraction of all.
_PEPPER, _RAGGED = 0.02, 0.25
# Impulses strike true black too. Padding has fewer lone samples in it than this part of its area.
_STRUCK, _FEWEST_STRUCK = 3e-4, 3


def flags_of(profile: Profile) -> tuple[float, ...]:
    """Those of a counting detector that the frame holds."""
    if profile.planes[0].dtype.kind == "u":
        return ()
    low, high = profile.extremes
    if low >= 0 and high not in _HIGH_FLAGS:
        return ()
    values = profile.sites.values[:, 0]
    possible: list[float] = []
    if (
        low < 0 < high
        and np.mean((values < 0) & ~np.isin(values, _NEGATIVE_FLAGS)) < _OTHER_NEGATIVES
    ):
        possible += _NEGATIVE_FLAGS
    if high in _HIGH_FLAGS and np.quantile(values, 0.25) < _FULL_RANGE * high:
        possible += _HIGH_FLAGS
    if not possible or (profile.is_two_tone and low):
        return ()
    return tuple(
        flag for flag in possible if any(_holds(planes, flag) for planes in profile.planes)
    )


def padding_of(profile: Profile) -> tuple[float, ...]:
    """The least value, if it fills areas and is no end of the scale: as around a CT scan's circle,
    or in a depth map's holes."""
    is_small, planes = profile.pixels <= _COUNTED_WHOLE and profile.is_seen_whole, profile.planes[0]
    if is_small and np.count_nonzero(planes == profile.extremes[0]) < NEIGHBOURS // 2:
        return ()
    low = profile.sites.values.min()
    at = (profile.sites.values == low).all(axis=0)
    if np.count_nonzero(at.all(axis=0)) <= _SOLID * np.count_nonzero(at[0]) or profile.has_8_bits:
        return ()
    if low != profile.extremes[0]:
        return ()
    inside = profile.sites.values[0, :2].compress(~at[: 1 + SIDES].any(axis=0), axis=1)
    centres, beside = inside.astype(np.float64)
    steps = np.abs(centres - beside)
    # A drawing has no noise, and mostly empty frames count photons.
    if np.count_nonzero(steps) <= _NEAR_FRACTION * at.shape[1] + _NOISY * len(steps):
        return ()
    if np.mean(centres - low < _STEPS_APART * np.median(steps[steps > 0])) > _NEAR_FRACTION:
        return ()
    is_lone = at[0] & ~at[1 : 1 + SIDES].any(axis=0)
    if (
        np.count_nonzero(is_lone) > _PEPPER * len(steps)
        or np.mean(at[0] & ~at.all(axis=0)) > _RAGGED
    ):
        return ()
    area = lone = 0
    for planes in profile.planes:
        empty = (planes == low).all(axis=0)
        around = empty[:-2, 1:-1] & empty[2:, 1:-1] & empty[1:-1, :-2] & empty[1:-1, 2:]
        area, lone = area + int(around.sum()), lone + int((around & ~empty[1:-1, 1:-1]).sum())
    return () if lone > max(_STRUCK * area, _FEWEST_STRUCK) else (float(low),)


def _holds(planes: np.ndarray, value: float) -> bool:
    return float(planes.dtype.type(value)) == value and bool((planes == value).any())
