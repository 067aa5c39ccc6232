"""What a sample is, by a small network that sees 9 by 9 samples around it.

experiments/training/sensor.py made its weights. A mosaic has its own, since there a true detail
shows in the other colours too.
"""

from collections.abc import Callable

import numpy as np

from restore.detect._common._neighbours import Mirrored, flat_of, sides_of
from restore.detect.sensor._classes import CLUSTER, COUNT, SINGLE, TEXTURE
from restore.detect.sensor._features import CENTRE, LANES, SIDE, features, patches_of
from restore.detect.sensor._lone import are_lone
from restore.detect.sensor._network import outputs_of
from restore.detect.sensor._samples import HEIGHT, VALUE, Channel, Rims, Samples, joined, measured
from solvers._runtime import helper, kernel, parallel_for

FAINTEST = 4.5
"""In σ. No lower spot is taken for a defect, at any sensitivity."""

# A track is followed this far from its candidates, which lie at each of its steps and ends.
_MOST_ROUNDS = 24
# Among low counts, how many σ of counting noise a defect is above the rest.
_BEYOND_COUNTING = 10.0
# Where the frame is empty, so many counts beside a defect are part of it.
_HOT_COUNTS = 100
# In fewer rows, mirroring makes a spike look like a drawn line. They are taken for spectra.
_ROWS_OF_TEXTURE = 3
# From this many σ on, the wings that optics give would show. Within these parts of its height a
# sample belongs to a block, or to the ground.
_SHOWS_WINGS, _ON_BLOCK, _ON_GROUND = 25.0, 0.2, 0.01
# Fewer samples may be a sharp star on a corner between pixels.
_LEAST_BLOCK = 6
# Of many lone pixels so many are classified. If this fraction of them are single defects, each
# answers for the others of about its height.
_ASKED, _UNANIMOUS = 128, 0.9
# Their features stay in the processor's cache.
_CHUNK = 256


def examine(
    plane: Mirrored,
    keys: np.ndarray,
    channel: Channel,
    may_be_defect: Callable[[Samples], np.ndarray],
) -> Samples:
    """The candidates with these rising keys, and what joins those that may be defects, by place."""
    first = plausible(plane, keys, channel, FAINTEST)
    settled = _settle_lone(plane, first, channel)
    classify(plane, first, channel, (~settled).nonzero()[0])
    grown = may_be_defect(first)
    # These are followed only once a defect has reached them.
    is_waiting = first.joins & ~grown
    rims, waiting = Rims(plane, channel, first.keys[~is_waiting]), first.where(is_waiting)
    found, front = [first], first.where(grown & ~settled)
    while len(found) < _MOST_ROUNDS and len(keys := rims.around(front)):
        fronts = []
        if len(waiting.keys):
            nearest = waiting.keys.searchsorted(keys)
            reached = waiting.keys.take(nearest, mode="clip") == keys
            fronts, keys = [waiting.where(nearest[reached])], keys[~reached]
        rim = classify(plane, plausible(plane, keys, channel, -np.inf), channel)
        rim.likelihoods[:] = 0
        found.append(rim)
        front = joined([rim.where(rim.joins), *fronts])
    samples = joined(found)
    if channel.one_count:
        samples = joined([_hot_patches(plane, samples.where(samples.joins), channel), samples])
    if samples is first:
        return first
    # Amid a cluster, a sample may seem dark as well as bright.
    order = np.argsort(samples.keys & ~1 | ~samples.joins, kind="stable")
    places = samples.places[order]
    is_first = np.ones(len(places), np.bool_)
    is_first[1:] = places[1:] != places[:-1]
    return samples.where(order[is_first])


def plausible(plane: Mirrored, keys: np.ndarray, channel: Channel, least: float) -> Samples:
    """Those that may be defects: over `least` σ high, and no part of a line or of the counts."""
    if channel.one_count:
        keys, least = keys[keys & 1 == 1], _BEYOND_COUNTING
    return measured(plane, keys, channel, least)


def _settle_lone(plane: Mirrored, samples: Samples, channel: Channel) -> np.ndarray:
    """Classify the lone pixels by a few of them, if those agree. Gives the samples so settled."""
    settled = np.zeros(len(samples.keys), np.bool_)
    if len(settled) < 4 * _ASKED or channel.mosaic or channel.one_count:
        return settled
    lone = are_lone(plane, samples).nonzero()[0]
    if (size := len(lone) // _ASKED) < 2:
        return settled
    lone = lone[np.argsort((samples.signs * samples.heights)[lone])]
    groups = lone[len(lone) % _ASKED :].reshape(_ASKED, size)
    # The faintest of a group is the least certain.
    asked = np.where(samples.signs[groups[:, -1]] > 0, groups[:, 0], groups[:, -1])
    classify(plane, samples, channel, asked)
    is_single = (samples.likelihoods[asked, SINGLE] == 1) & samples.joins[asked]
    if is_single.mean() >= _UNANIMOUS:
        groups, asked = groups[is_single], asked[is_single]
        samples.likelihoods[groups] = samples.likelihoods[asked, None]
        samples.joins[groups] = settled[groups] = True
    return settled


def _hot_patches(plane: Mirrored, defects: Samples, channel: Channel) -> Samples:
    """Amid emptiness, the high counts that touch a defect, however wide their patch is."""
    front = defects.where(defects.background == channel.zero)
    rims, found = Rims(plane, channel, front.keys), [front.where(np.zeros(0, np.intp))]
    while len(front.keys) and len(found) < _MOST_ROUNDS:
        keys = rims.around(front)
        values = flat_of(plane)[keys >> 1].astype(np.float64)
        counts = (values - channel.zero) / channel.one_count
        hot = counts >= _HOT_COUNTS
        front = front.where(np.zeros(hot.sum(), np.intp))._replace(keys=keys[hot])
        front.measures[:, VALUE], front.measures[:, HEIGHT] = values[hot], 2 * np.sqrt(counts[hot])
        front.likelihoods[:] = 0
        found.append(front)
    return joined(found)


def classify(
    plane: Mirrored, samples: Samples, channel: Channel, which: np.ndarray | None = None
) -> Samples:
    """Fill in the likelihoods and `joins`, of the samples with these numbers or of all."""
    numbers = np.arange(len(samples.keys)) if which is None else which
    has_texture = min(sides_of(plane)) >= _ROWS_OF_TEXTURE

    def work(first: int, last: int) -> None:
        for start in range(first * _CHUNK, last * _CHUNK, _CHUNK):
            chunk = numbers[start : start + _CHUNK]
            some = samples if which is None and len(chunk) == len(numbers) else samples.where(chunk)
            patches = patches_of(plane, some, channel)
            outputs = outputs_of(features(patches, some, channel), channel.mosaic)
            _note(outputs, patches, has_texture, chunk, *samples[1:])

    parallel_for(work, -(-len(numbers) // _CHUNK), least=2)
    return samples


@kernel
def _note(
    outputs: np.ndarray,
    patches: np.ndarray,
    has_texture: bool,
    numbers: np.ndarray,
    measures: np.ndarray,
    likelihoods: np.ndarray,
    joins: np.ndarray,
) -> None:
    for index, number in enumerate(numbers):
        (block, lane), height = divmod(index, LANES), measures[number, HEIGHT]
        scores, best = outputs[block], 0
        if not has_texture:
            scores[TEXTURE, lane] = -np.inf
        for kind in range(COUNT):
            best = kind if scores[kind, lane] > scores[best, lane] else best
        joins[number] = scores[COUNT, lane] > 0
        is_doubted = (best < SINGLE or not joins[number]) and height > _SHOWS_WINGS
        is_block = is_doubted and _is_sheer_block(patches[block], lane, height)
        joins[number] |= is_block
        for kind in range(COUNT):
            likelihood = np.exp(scores[kind, lane] - scores[best, lane])
            likelihoods[number, kind] = np.float32(kind == CLUSTER) if is_block else likelihood


@helper
def _is_sheer_block(patch: np.ndarray, lane: int, height: float) -> bool:
    """A small block without wings has passed through no optics. The network sees a corner in it."""
    area = 0
    for cell in range(SIDE**2):
        part, (i, j) = patch[cell, lane] / patch[CENTRE, lane], divmod(cell, SIDE)
        if abs(part - 1) < _ON_BLOCK and 0 < min(i, j) <= max(i, j) < SIDE - 1:
            area += 1
        elif abs(part) >= _ON_GROUND + FAINTEST / height:
            return False
    return area >= _LEAST_BLOCK
