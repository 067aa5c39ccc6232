"""The odds that a sample is a defect, from a small network that sees 9 by 9 samples around it.

experiments/training/sensor.py made its weights.
"""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from restore.detect.defects._candidates import PAD, candidates
from restore.detect.defects._features import backgrounds, features
from restore.detect.defects._statistics import Noise
from solvers._runtime import share

FORMAT = 1

# A defect's neighbour is looked at if it is this many deviations off, in the same direction.
_RIM = 3.0
# A track is followed this far from its candidates, which lie at each of its steps and ends.
_MOST_ROUNDS = 24
# Among low counts, how many deviations of counting noise a sample must be above the rest.
_BEYOND_COUNTING = 7.0
_CHUNK = 1024
# Products this small stay on one thread in BLAS, and so give the same sums everywhere.
_BLOCK = 16


class Verdicts(NamedTuple):
    """An entry for each sample that was judged."""

    places: np.ndarray
    signs: np.ndarray
    odds: np.ndarray
    """Their logarithm: above 0 a defect is the likelier."""
    background: np.ndarray
    heights: np.ndarray
    """Above or below the background, in deviations of the noise."""

    def where(self, chosen: np.ndarray) -> "Verdicts":
        return Verdicts(*(column[chosen] for column in self))


def joined(parts: list[Verdicts]) -> Verdicts:
    return Verdicts(*map(np.concatenate, zip(*parts, strict=True)))


def examine(plane: np.ndarray, noise: Noise, mosaic: bool) -> Verdicts:
    """Judge a padded plane's candidates, and then the neighbours of each defect among them."""
    places, signs = candidates(plane, noise, 1 + mosaic)
    rounds = [judge(plane, places, signs, noise, mosaic)]
    seen = np.pad(np.zeros(np.subtract(plane.shape, 2 * PAD), np.bool_), PAD, constant_values=True)
    while len(places) and len(rounds) < _MOST_ROUNDS:
        seen.put(places, True)
        places, signs = rims(plane, rounds[-1].where(rounds[-1].odds > 0), noise, mosaic, seen)
        rounds.append(judge(plane, places, signs, noise, mosaic))
    return joined(rounds)


def rims(
    plane: np.ndarray, defects: Verdicts, noise: Noise, mosaic: bool, seen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The places and signs of the unseen neighbours that are off as the defects are."""
    steps = (1 + mosaic) * np.arange(-1, 2)
    places = defects.places + (steps[:, None] * plane.shape[1] + steps).reshape(-1, 1)
    off = defects.signs * (plane.take(places) - defects.background)
    chosen = (off > _RIM * noise.at(defects.background)) & ~seen.take(places)
    unique, first = np.unique(places[chosen], return_index=True)
    return unique, np.broadcast_to(defects.signs, places.shape)[chosen][first]


def judge(
    plane: np.ndarray, places: np.ndarray, signs: np.ndarray, noise: Noise, mosaic: bool
) -> Verdicts:
    odds = np.empty(len(places), np.float32)
    background = np.empty(len(places), np.promote_types(plane.dtype, np.float32))

    def work(first: int, last: int) -> None:
        for start in range(first * _CHUNK, last * _CHUNK, _CHUNK):
            some = slice(start, start + _CHUNK)
            background[some] = backgrounds(plane, places[some])
            seen = features(plane, places[some], signs[some], background[some], noise, mosaic)
            odds[some] = _network(seen.T)

    share(work, -(-len(places) // _CHUNK))
    values = plane.take(places)
    if noise.count:
        # The root of a count has the deviation 1/2, however low the count is.
        roots = np.sqrt(np.maximum([values, background], 0) / noise.count)
        heights = 2 * signs * (roots[0] - roots[1])
        odds[(heights < _BEYOND_COUNTING) | (signs < 0)] = -np.inf
    else:
        heights = signs * (values - background) / noise.at(background)
    return Verdicts(places, signs, odds, background, heights)


def _network(inputs: np.ndarray) -> np.ndarray:
    count, width = inputs.shape
    values = np.zeros((-(-count // _BLOCK), _BLOCK, width), np.float32)
    values.reshape(-1, width)[:count] = inputs
    *hidden, (last_weights, last_bias) = _layers()
    for weights, bias in hidden:
        values = values @ weights
        values += bias
        np.maximum(values, 0, out=values)
    return (values @ last_weights + last_bias).ravel()[:count]


@cache
def _layers() -> list[tuple[np.ndarray, np.ndarray]]:
    with files(__package__).joinpath("judge.npz").open("rb") as file, np.load(file) as stored:
        if stored["format"] != FORMAT:
            raise ValueError("the weights in judge.npz are of another version; install again")
        layers = range(len(stored) // 2)
        return [(stored[f"weights{i}"].astype(np.float32), stored[f"bias{i}"]) for i in layers]
