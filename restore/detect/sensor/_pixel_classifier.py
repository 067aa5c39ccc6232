"""The odds that a sample is a defect, from a small network that sees 9 by 9 samples around it.

experiments/training/sensor.py made its weights. A mosaic has its own, since there a true detail
shows in the other colours too.
"""

from typing import NamedTuple

import numpy as np

from restore.detect._profile import Noise
from restore.detect.sensor._features import backgrounds, features
from restore.detect.sensor._prefilter import PAD, candidates
from solvers._runtime import parallel_for

# A defect's neighbour is looked at if it is this many σ off, in the same direction.
_RIM = 3.0
# A track is followed this far from its candidates, which lie at each of its steps and ends.
_MOST_ROUNDS = 24
# Among low counts, how many sigmas of counting noise a sample must be above the rest.
_BEYOND_COUNTING = 10.0
_CHUNK = 1024
# OpenCV lays a network out anew for each size of its input.
_BATCH = 128


class Verdicts(NamedTuple):
    """An entry for each sample that was judged."""

    places: np.ndarray
    signs: np.ndarray
    odds: np.ndarray
    """Their logarithm: above 0 a defect is the likelier."""
    background: np.ndarray
    heights: np.ndarray
    """Above or below the background, in σ of the noise."""

    def where(self, chosen: np.ndarray) -> "Verdicts":
        return Verdicts(*(column[chosen] for column in self))


def joined(parts: list[Verdicts]) -> Verdicts:
    return Verdicts(*map(np.concatenate, zip(*parts, strict=True)))


def examine(plane: np.ndarray, noise: Noise, mosaic: bool, one_count: float) -> Verdicts:
    """Judge a padded plane's candidates, and then the neighbours of each defect among them."""
    places, signs = candidates(plane, noise, 1 + mosaic)
    rounds = [judge(plane, places, signs, noise, mosaic, one_count)]
    seen = nothing_seen(plane)
    while len(places) and len(rounds) < _MOST_ROUNDS:
        seen.put(keys_of(places, signs), True)
        places, signs = rims(plane, rounds[-1].where(rounds[-1].odds > 0), noise, mosaic, seen)
        rounds.append(judge(plane, places, signs, noise, mosaic, one_count))
    verdicts = joined(rounds)
    likeliest = np.argsort(-verdicts.odds, kind="stable")
    return verdicts.where(likeliest[np.unique(verdicts.places[likeliest], return_index=True)[1]])


def nothing_seen(plane: np.ndarray) -> np.ndarray:
    """Whether each sample was judged as dark, and as bright: amid a clump it may seem either."""
    seen = np.zeros((*plane.shape, 2), np.bool_)
    seen[:PAD] = seen[-PAD:] = seen[:, :PAD] = seen[:, -PAD:] = True
    return seen


def keys_of(places: np.ndarray, signs: np.ndarray) -> np.ndarray:
    return 2 * places + (signs > 0)


def rims(
    plane: np.ndarray, defects: Verdicts, noise: Noise, mosaic: bool, seen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The places and signs of the unseen neighbours that are off as the defects are."""
    steps = (1 + mosaic) * np.arange(-1, 2)
    places = defects.places + (steps[:, None] * plane.shape[1] + steps).reshape(-1, 1)
    off = defects.signs * (plane.take(places) - defects.background)
    keys = keys_of(places, defects.signs)
    keys = np.unique(keys[(off > _RIM * noise.at(defects.background)) & ~seen.take(keys)])
    return keys // 2, np.where(keys % 2, np.int8(1), np.int8(-1))


def judge(
    plane: np.ndarray,
    places: np.ndarray,
    signs: np.ndarray,
    noise: Noise,
    mosaic: bool,
    one_count: float,
) -> Verdicts:
    odds = np.empty(len(places), np.float32)
    background = np.empty(len(places), np.promote_types(plane.dtype, np.float32))

    def work(first: int, last: int) -> None:
        for start in range(first * _CHUNK, last * _CHUNK, _CHUNK):
            some = slice(start, start + _CHUNK)
            background[some] = backgrounds(plane, places[some])
            seen = features(
                plane, places[some], signs[some], background[some], noise, mosaic, one_count > 0
            )
            odds[some] = _network(seen.T, mosaic)

    parallel_for(work, -(-len(places) // _CHUNK))
    values = plane.take(places)
    if one_count:
        # The root of a count has the deviation 1/2, however low the count is.
        roots = np.sqrt(np.maximum([values, background], 0) / one_count)
        heights = 2 * signs * (roots[0] - roots[1])
        odds[(heights < _BEYOND_COUNTING) | (signs < 0)] = -np.inf
    else:
        heights = signs * (values - background) / noise.at(background)
    return Verdicts(places, signs, odds, background, heights)


def _network(inputs: np.ndarray, mosaic: bool) -> np.ndarray:
    from restore.detect._common._network import cached_network

    network = cached_network(__package__, weights_file(mosaic))
    padded = np.zeros((-(-len(inputs) // _BATCH), _BATCH, inputs.shape[1]), np.float32)
    padded.reshape(-1, inputs.shape[1])[: len(inputs)] = inputs
    return np.concatenate([network(batch) for batch in padded])[: len(inputs), 0]


def weights_file(mosaic: bool) -> str:
    return "mosaic.onnx" if mosaic else "plain.onnx"
