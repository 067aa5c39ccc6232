"""The diagnosis of impulses that take no exact value, once they are known to be there."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from restore.detect._common._sampling import FIRST_SAMPLE, sample
from restore.detect._detector import Diagnosis
from restore.detect._gaussian import with_gaussian
from restore.detect._profile._range import on_scale
from restore.detect.random import _compression
from restore.detect.random._masking import Scattered
from restore.detect.random._model import measure, near_ends, patchwork, shows_coding, uniform

# With this share of the hit pixels hit in every channel, the noise strikes whole pixels.
_TOGETHER = 0.6


def with_scatter(
    pieces: Sequence[np.ndarray], before: Diagnosis, densities: Mapping[int, float], *, coded: bool
) -> Scattered:
    """Adds them to any at exact levels that `before` holds. `densities` are guesses, by channel.

    `coded` says that they are known to have been a JPEG.
    """
    assert before.noise is not None
    noise, patches = before.noise, patchwork(pieces)
    work, mixed = on_scale(patches, before.levels, 255), noise.kind != "none"
    first, guessed = next(iter(densities.items()))
    coded = coded or (not mixed and shows_coding(work[first], guessed))
    luma = coded and len(work) == 3 and _compression.has_coarse_colour(work)
    if luma:
        entry = measure(
            _compression.luma(work), near_ends(max(densities.values())), None, coded=True
        )
        measured = dict.fromkeys(range(len(work)), entry)
    else:
        measured = {}
        for channel, density in densities.items():
            lost = np.isin(patches[channel], noise.levels) if mixed else None
            guess = near_ends(density) if coded else uniform(density)
            measured[channel] = measure(work[channel], guess, lost, coded=coded)

    entries = list(measured.values())
    struck = np.sum([entry.impulses for entry in entries], axis=0)
    together = np.sum(struck == len(work)) > _TOGETHER * np.count_nonzero(struck) and len(work) > 1
    density = float(np.mean([entry.density for entry in entries]))
    noise = replace(
        noise,
        kind="mixed" if mixed else "smeared" if coded else "random",
        levels=before.levels if coded else noise.levels,
        density=noise.density + density * (1 - noise.density),
        channels=tuple(measured),
        whole_pixels=noise.whole_pixels if mixed else bool(together),
        gaussian=0.0,
        suspected="",
        _channel_count=len(work),
    )
    if not coded:
        both = np.stack([patches[noise.channels[0]], entries[0].impulses])
        values, impulses = sample([both], FIRST_SAMPLE).values
        noise = with_gaussian(noise, values, impulses == 0)
    return Scattered(
        levels=before.levels,
        noise=noise,
        mosaic=before.mosaic,
        scatter=tuple(measured[c].scatter if c in measured else None for c in range(len(work))),
        luma=luma,
        exact=before if mixed else None,
    )
