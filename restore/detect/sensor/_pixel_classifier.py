"""What a sample is, by a small network that sees 9 by 9 samples around it.

experiments/training/sensor.py made its weights. A mosaic has its own, since there a true detail
shows in the other colours too.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from restore.detect._profile import Noise, Profile
from restore.detect.sensor import _classes
from restore.detect.sensor._features import backgrounds, features, on_lines
from restore.detect.sensor._prefilter import PAD, candidates, square
from solvers._runtime import parallel_for

FAINTEST = 4.5
"""In σ. No lower spot is taken for a defect, at any sensitivity."""

# A defect's neighbour is looked at if it is this many σ off, in the same direction.
_RIM = 3.0
# A track is followed this far from its candidates, which lie at each of its steps and ends.
_MOST_ROUNDS = 24
# Among low counts, how many σ of counting noise a defect is above the rest.
_BEYOND_COUNTING = 10.0
# Where the frame is empty, so many counts beside a defect are part of it.
_HOT_COUNTS = 100
# In fewer rows, mirroring makes a spike look like a drawn line. They are taken for spectra.
_ROWS_OF_TEXTURE = 3
# From this many σ on, the wings that optics give would show. Within these parts of its height a
# sample belongs to a block, or to the ground. The block lies within so many pixels.
_SHOWS_WINGS, _ON_BLOCK, _ON_GROUND, _BLOCK_REACH = 25.0, 0.2, 0.01, 4
# Fewer samples may be a sharp star on a corner between pixels.
_LEAST_BLOCK = 6
_CHUNK = 1024
# OpenCV lays a network out anew for each size of its input.
BATCH = 128


class Channel(NamedTuple):
    """What the classifier must know of the plane that it looks at."""

    noise: Noise
    mosaic: bool
    one_count: float
    """0 unless the plane holds low counts."""
    zero: float
    """The value of no count."""

    @classmethod
    def of(cls, profile: Profile, number: int) -> "Channel":
        one_count = profile.one_count[number] if profile.one_count else 0.0
        return cls(profile.noise[number], profile.is_mosaic, one_count, profile.extremes[0])


class Samples(NamedTuple):
    """An entry for each sample that was classified."""

    places: np.ndarray
    signs: np.ndarray
    values: np.ndarray
    background: np.ndarray
    heights: np.ndarray
    """Above or below the background, in σ of the noise."""
    significance: np.ndarray
    """The same, but less where the noise may be that of a few counts."""
    likelihoods: np.ndarray
    """Of each of `_classes`, relative to the likeliest. All 0 but for a candidate."""
    joins: np.ndarray
    """Whether it is part of any defect that it touches."""

    def where(self, chosen: np.ndarray | slice) -> "Samples":
        return Samples(*(column[chosen] for column in self))


def joined(parts: list[Samples]) -> Samples:
    return Samples(*map(np.concatenate, zip(*parts, strict=True)))


def examine(
    plane: np.ndarray, channel: Channel, may_be_defect: Callable[[Samples], np.ndarray]
) -> Samples:
    """A padded plane's candidates, and what joins those that may be defects, by rising place."""
    first = measured(plane, *candidates(plane, channel.noise, 1 + channel.mosaic), channel)
    found = [classified(plane, first, channel, FAINTEST)]
    seen = keys_of(found[0].places, found[0].signs)
    grown = may_be_defect(found[0])
    front, waiting = found[0].where(grown), found[0].where(found[0].joins & ~grown)
    while len(front.places) and len(found) < _MOST_ROUNDS:
        keys = rim_keys(plane, front, channel)
        reached = np.isin(keys_of(waiting.places, waiting.signs), keys)
        keys = keys[~np.isin(keys, seen, assume_unique=True)]
        seen = np.r_[seen, keys]
        rim = classified(plane, measured(plane, *from_keys(keys), channel), channel, -np.inf)
        rim.likelihoods[:] = 0
        found.append(rim)
        front, waiting = (
            joined([rim.where(rim.joins), waiting.where(reached)]),
            waiting.where(~reached),
        )
    samples = joined(found)
    if channel.one_count:
        samples = joined([_hot_patches(plane, samples.where(samples.joins), channel), samples])
    # Amid a cluster, a sample may seem dark as well as bright.
    joining_first = np.argsort(~samples.joins, kind="stable")
    once = np.unique(samples.places[joining_first], return_index=True)[1]
    return samples.where(joining_first[once])


def _hot_patches(plane: np.ndarray, defects: Samples, channel: Channel) -> Samples:
    """Amid emptiness, the high counts that touch a defect, however wide their patch is."""
    front = defects.where(defects.background == channel.zero)
    seen = front.places
    found = [front.where(slice(0))]
    while len(front.places) and len(found) < _MOST_ROUNDS:
        places = from_keys(rim_keys(plane, front, channel))[0]
        counts = (plane.take(places) - channel.zero) / channel.one_count
        fresh = (counts >= _HOT_COUNTS) & ~np.isin(places, seen)
        places, seen = places[fresh], np.r_[seen, places[fresh]]
        like = front.where(np.zeros(len(places), np.intp))
        heights = 2 * np.sqrt(counts[fresh])
        front = like._replace(places=places, values=plane.take(places), heights=heights)
        front.likelihoods[:] = 0
        found.append(front)
    return joined(found)


def keys_of(places: np.ndarray, signs: np.ndarray) -> np.ndarray:
    return 2 * places + (signs > 0)


def from_keys(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return keys // 2, np.where(keys % 2, np.int8(1), np.int8(-1))


def rim_keys(plane: np.ndarray, defects: Samples, channel: Channel) -> np.ndarray:
    """Of the neighbours that are off as the defects are."""
    height, width = plane.shape
    places = defects.places + (1 + channel.mosaic) * _ring(width)
    off = defects.signs * (plane.take(places) - defects.background)
    keys = np.unique(
        keys_of(places, defects.signs)[off > _RIM * channel.noise.at(defects.background)]
    )
    rows, columns = np.divmod(keys // 2, width)
    return keys[
        (np.minimum(rows, columns) >= PAD) & (rows < height - PAD) & (columns < width - PAD)
    ]


def _ring(width: int) -> np.ndarray:
    """The offsets of the eight neighbours, as a column."""
    return np.delete(square(width), 4)[:, None]


def measured(plane: np.ndarray, places: np.ndarray, signs: np.ndarray, channel: Channel) -> Samples:
    """With their heights, and not yet classified."""
    values, background = plane.take(places), backgrounds(plane, places)
    rises, sigmas = signs * (values - background), channel.noise.at(background)
    # Counting noise has a longer tail than σ tells. The root of a count has σ = 1/2.
    quantum = channel.one_count or channel.noise.quantum
    mean, added = (sigmas / quantum) ** 2, rises / quantum
    if channel.one_count:
        # Counts vary from pixel to pixel, so that the nearest tell more than the background.
        near = np.median(plane.take(places + _ring(plane.shape[1])), axis=0)
        level = np.maximum(background, near)
        mean, added = np.maximum(level - channel.zero, 0) / quantum, (values - level) / quantum
    roots = np.sqrt(mean + np.maximum(added, 0)) - np.sqrt(mean)
    significance = np.minimum(rises / sigmas, 2 * roots)
    likelihoods = np.zeros((len(places), _classes.COUNT), np.float32)
    joins = np.zeros(len(places), np.bool_)
    return Samples(
        places, signs, values, background, rises / sigmas, significance, likelihoods, joins
    )


def classified(plane: np.ndarray, samples: Samples, channel: Channel, least: float) -> Samples:
    """Those that may be defects: `least` σ high or more, and no part of a line or of the counts."""
    if channel.one_count:
        samples, least = samples.where(samples.signs > 0), _BEYOND_COUNTING
    samples = samples.where(samples.significance > least)
    samples = samples.where(
        ~on_lines(plane, samples.places, samples.signs, samples.background, channel.noise)
    )

    def work(first: int, last: int) -> None:
        for start in range(first * _CHUNK, last * _CHUNK, _CHUNK):
            some = samples.where(slice(start, start + _CHUNK))
            outputs = _network(inputs(plane, some, channel), channel.mosaic)
            scores = outputs[:, :-1]
            if min(plane.shape) - 2 * PAD < _ROWS_OF_TEXTURE:
                scores[:, _classes.TEXTURE] = -np.inf
            some.likelihoods[:] = np.exp(scores - scores.max(axis=1, keepdims=True))
            some.joins[:] = outputs[:, -1] > 0

    parallel_for(work, -(-len(samples.places) // _CHUNK))
    doubted = (samples.likelihoods[:, _classes.SINGLE :].max(axis=1) < 1) | ~samples.joins
    asked = np.flatnonzero(doubted & (samples.heights > _SHOWS_WINGS))
    blocks = asked[_in_sheer_blocks(plane, samples.where(asked))]
    samples.likelihoods[blocks] = np.arange(_classes.COUNT) == _classes.CLUSTER
    samples.joins[blocks] = True
    return samples


def _in_sheer_blocks(plane: np.ndarray, samples: Samples) -> np.ndarray:
    """A small block without wings has passed through no optics. The network sees a corner in it."""
    around = plane.take(samples.places + square(plane.shape[1], _BLOCK_REACH)[..., None])
    parts = (around - samples.background) / (samples.values - samples.background)
    on_block = np.abs(parts - 1) < _ON_BLOCK
    on_ground = np.abs(parts) < _ON_GROUND + FAINTEST / samples.heights
    inner = on_block[1:-1, 1:-1].sum(axis=(0, 1))
    alone = inner == on_block.sum(axis=(0, 1))
    return (on_block | on_ground).all(axis=(0, 1)) & alone & (inner >= _LEAST_BLOCK)


def inputs(plane: np.ndarray, samples: Samples, channel: Channel) -> np.ndarray:
    noise, mosaic, one_count, _ = channel
    places, signs, background = samples.places, samples.signs, samples.background
    return features(plane, places, signs, background, noise, mosaic, one_count > 0).T


def _network(shown: np.ndarray, mosaic: bool) -> np.ndarray:
    # OpenCV is slow to import.
    from restore.detect._common._network import cached_network, opencv_unthreaded

    network = cached_network(__package__, weights_file(mosaic))
    batch, outputs = np.zeros((BATCH, shown.shape[1]), np.float32), []
    with opencv_unthreaded():
        for start in range(0, len(shown), BATCH):
            some = shown[start : start + BATCH]
            batch[: len(some)] = some
            outputs.append(network(batch)[: len(some)])
    return np.concatenate(outputs)


def weights_file(mosaic: bool) -> str:
    return "mosaic.onnx" if mosaic else "plain.onnx"
