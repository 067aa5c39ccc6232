"""Film grain, which is noise too coarse to show between neighbouring pixels."""

import numpy as np

from restore.detect._profile import Noise, Profile
from restore.detect._profile._noise import sigma_of

# Samples so far apart lie in different grains.
_APART = 6
# The side of a patch, and how many lie along each side of the picture.
_PATCH, _ACROSS = 20, 12
# Grain is everywhere and detail is not, so that the calmest patches show it. This quantile of them
# lies at this part of the true σ.
_CALMEST, _OF_SIGMA = 0.25, 0.93
# White noise gives no more than this by chance.
_COARSE = 1.1


def with_grain(profile: Profile, channel: int) -> Noise:
    """The channel's noise at the scale of a spot."""
    noise, parts = profile.noise[channel], []
    for planes in profile.planes:
        if min(planes.shape[1:]) >= _PATCH:
            across = max(int(_ACROSS / len(profile.planes) ** 0.5), 1)
            rows, columns = (
                np.linspace(0, length - _PATCH, across).astype(int) for length in planes.shape[1:]
            )
            windows = np.lib.stride_tricks.sliding_window_view(planes[channel], (_PATCH,) * 2)
            parts.append(windows[rows[:, None], columns].reshape(-1, _PATCH, _PATCH))
    if not parts:
        return noise
    patches = np.concatenate(parts).astype(np.float64)
    ends = slice(-_APART), slice(_APART, None)
    corners = np.array([patches[:, y, x].reshape(len(patches), -1) for y in ends for x in ends])
    sigmas = sigma_of(corners)
    # A border, or a clipped sky, has no grain.
    ratios = (sigmas / noise.at(patches.mean(axis=(1, 2))))[sigmas > 0]
    factor = float(np.quantile(ratios, _CALMEST)) / _OF_SIGMA if len(ratios) else 1.0
    return noise._replace(sigmas=factor * noise.sigmas) if factor > _COARSE else noise
