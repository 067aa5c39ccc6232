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
from restore.detect.sensor._prefilter import PAD, candidates
from solvers._runtime import parallel_for

# A defect's neighbour is looked at if it is this many σ off, in the same direction.
_RIM = 3.0
# A track is followed this far from its candidates, which lie at each of its steps and ends.
_MOST_ROUNDS = 24
# Among low counts, how many σ of counting noise a defect is above the rest.
_BEYOND_COUNTING = 10.0
# Where the frame is empty, so many counts beside a defect are part of it.
_HOT_COUNTS = 100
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
    found = [classify(plane, *candidates(plane, channel.noise, 1 + channel.mosaic), channel)]
    seen = keys_of(found[0].places, found[0].signs)
    front = found[0].where(may_be_defect(found[0]))
    waiting = found[0].where(found[0].joins & ~may_be_defect(found[0]))
    while len(front.places) and len(found) < _MOST_ROUNDS:
        keys = rim_keys(plane, front, channel)
        reached = np.isin(keys_of(waiting.places, waiting.signs), keys)
        keys = keys[~np.isin(keys, seen, assume_unique=True)]
        seen = np.r_[seen, keys]
        rim = classify(plane, *from_keys(keys), channel)
        rim.likelihoods[:] = 0
        found.append(rim.where(rim.joins))
        front, waiting = joined([found[-1], waiting.where(reached)]), waiting.where(~reached)
    samples = joined(found)
    if channel.one_count:
        samples = joined([samples, _hot_patches(plane, samples.where(samples.joins), channel)])
    # Amid a cluster, a sample may seem dark as well as bright.
    joining_first = np.argsort(~samples.joins, kind="stable")
    first = np.unique(samples.places[joining_first], return_index=True)[1]
    return samples.where(joining_first[first])


def _hot_patches(plane: np.ndarray, defects: Samples, channel: Channel) -> Samples:
    """Amid emptiness, the high counts that touch a defect, however wide their patch is."""
    front, seen = defects.where(defects.background == channel.zero), defects.places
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
    steps = (1 + channel.mosaic) * np.arange(-1, 2)
    places = defects.places + np.delete(steps[:, None] * width + steps, 4)[:, None]
    off = defects.signs * (plane.take(places) - defects.background)
    keys = np.unique(
        keys_of(places, defects.signs)[off > _RIM * channel.noise.at(defects.background)]
    )
    rows, columns = np.divmod(keys // 2, width)
    return keys[
        (np.minimum(rows, columns) >= PAD) & (rows < height - PAD) & (columns < width - PAD)
    ]


def classify(plane: np.ndarray, places: np.ndarray, signs: np.ndarray, channel: Channel) -> Samples:
    outputs = np.empty((len(places), _classes.COUNT + 1), np.float32)
    background = np.empty(len(places), np.promote_types(plane.dtype, np.float32))

    def work(first: int, last: int) -> None:
        for start in range(first * _CHUNK, last * _CHUNK, _CHUNK):
            some = slice(start, start + _CHUNK)
            background[some] = backgrounds(plane, places[some])
            shown = inputs(plane, places[some], signs[some], background[some], channel)
            outputs[some] = _network(shown, channel.mosaic)

    parallel_for(work, -(-len(places) // _CHUNK))
    values, scores = plane.take(places), outputs[:, :-1]
    likelihoods = np.exp(scores - scores.max(axis=1, keepdims=True))
    heights = signs * (values - background) / channel.noise.at(background)
    joins, is_data = outputs[:, -1] > 0, on_lines(plane, places, signs, background)
    if channel.one_count:
        # The root of a count has σ = 1/2, however low the count is.
        counts = np.array([values, background]) - channel.zero
        roots = np.sqrt(np.maximum(counts, 0) / channel.one_count)
        heights = np.minimum(heights, 2 * (roots[0] - roots[1]))
        is_data |= heights < _BEYOND_COUNTING
    likelihoods[is_data], joins[is_data] = 0, False
    return Samples(places, signs, values, background, heights, likelihoods, joins)


def inputs(
    plane: np.ndarray,
    places: np.ndarray,
    signs: np.ndarray,
    background: np.ndarray,
    channel: Channel,
) -> np.ndarray:
    noise, mosaic, one_count, _ = channel
    return features(plane, places, signs, background, noise, mosaic, one_count > 0).T


def _network(shown: np.ndarray, mosaic: bool) -> np.ndarray:
    # OpenCV is slow to import.
    from restore.detect._common._network import cached_network, opencv_unthreaded

    network = cached_network(__package__, weights_file(mosaic))
    batches = np.zeros((-(-len(shown) // BATCH), BATCH, shown.shape[1]), np.float32)
    batches.reshape(-1, shown.shape[1])[: len(shown)] = shown
    with opencv_unthreaded():
        return np.concatenate([network(batch) for batch in batches])[: len(shown)]


def weights_file(mosaic: bool) -> str:
    return "mosaic.onnx" if mosaic else "plain.onnx"
