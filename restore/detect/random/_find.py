"""The diagnosis of random-valued impulses, once they are known to be there."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from restore.detect._common._sampling import FIRST_SAMPLE, patchwork, sample
from restore.detect._common._scale import on_scale
from restore.detect._frame import Tile
from restore.detect._profile import Profile
from restore.detect._profile._gaussian import gaussian_sigma
from restore.detect._report import NoiseReport
from restore.detect.random import _compression
from restore.detect.random._masking import RandomValued
from restore.detect.random._model import measure, shows_compression, uniform

# With this fraction of the hit pixels hit in every channel, the noise strikes whole pixels.
_TOGETHER = 0.6


def find(
    profile: Profile,
    densities: Mapping[int, float],
    *,
    compressed: bool = False,
    beside: NoiseReport | None = None,
) -> RandomValued:
    """`densities` are first guesses, by channel. `beside` reports any fixed-valued impulses."""
    noise, patches = beside or NoiseReport("none", profile.value_range), patchwork(profile.planes)
    work = on_scale(patches, noise.value_range, 255)
    first, guessed = next(iter(densities.items()))
    compressed = not beside and (compressed or shows_compression(work[first], guessed))
    luma = compressed and len(work) == 3 and _compression.has_coarse_colour(work)
    if luma:
        guess = uniform(max(densities.values()))
        entry = measure(_compression.luma(work), guess, None, compressed=True)
        measured = dict.fromkeys(range(len(work)), entry)
    else:
        measured = {}
        for channel, density in densities.items():
            lost = np.isin(patches[channel], noise.levels) if beside else None
            measured[channel] = measure(
                work[channel], uniform(density), lost, compressed=compressed
            )

    entries = list(measured.values())
    struck = np.sum([entry.impulses for entry in entries], axis=0)
    together = np.sum(struck == len(work)) > _TOGETHER * np.count_nonzero(struck) and len(work) > 1
    density = float(np.mean([entry.density for entry in entries]))
    both = np.stack([patches[next(iter(measured))], entries[0].impulses])
    sites = sample([Tile(both, both)], FIRST_SAMPLE)
    values, impulses = sites.values[:, sites.grid]
    noise = replace(
        noise,
        kind="mixed" if beside else "smeared" if compressed else "random",
        levels=noise.value_range if compressed else noise.levels,
        density=noise.density + density * (1 - noise.density),
        channels=tuple(measured),
        whole_pixels=noise.whole_pixels if beside else bool(together),
        gaussian=0.0 if compressed else gaussian_sigma(values, impulses == 0, noise.value_range),
        _channel_count=len(work),
    )
    return RandomValued(
        detector="random",
        value_range=noise.value_range,
        noise=noise,
        model=tuple(measured[c].impulse_model if c in measured else None for c in profile.channels),
        luma=luma,
    )
