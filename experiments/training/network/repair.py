"""Train the network that repairs compressed and resized impulses, and hot pixels' blobs.

    python experiments/training/network/repair.py FOLDER --out RUN

FOLDER holds clean pictures, at any depth. RUN gets a checkpoint, from which the same command goes
on after an interruption, and repair.onnx, which belongs in restore/detect/degraded/.
"""

import numpy as np
import torch
from learning import arguments, simulator_for, steps_of
from model import Network, export
from pairs import HIT, Pair
from pictures import log_uniform
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from restore.detect.degraded._features import (
    GAIN,
    INPUTS,
    Hint,
    features,
    fold,
)

STEPS = 30_000
BATCHES = ((64, 6), (48, 10), (40, 14), (48, 10))
"""Patches' side and number, by turns, so that the network does not lean on one size."""

FRACTIONS = (0.05, 0.21, 0, 0.74)


def hint_for(truth: Hint, rng: np.random.Generator) -> Hint:
    """What a diagnosis would say, errors included. A noisy picture has clean parts too."""
    if truth == Hint():
        return Hint(blobs=True) if rng.random() < 0.75 else Hint(log_uniform(rng, 0.001, 0.03))
    return truth._replace(density=truth.density * np.exp(rng.normal(0, 0.3)))


def loss_of(network: Network, pairs: list[Pair], hints: list[Hint]) -> tuple[Tensor, Tensor]:
    """The errors of the picture and of the samples' odds."""
    damaged, wanted = (
        np.array([pair[side].transpose(2, 0, 1) for pair in pairs], np.float32, order="C") / 255
        for side in (0, 1)
    )
    shown, needed = (
        torch.from_numpy(np.array(each)).contiguous(memory_format=torch.channels_last)
        for each in (list(map(features, damaged, hints)), list(map(fold, wanted - damaged)))
    )
    change, odds = network(*(shown[:, :count] for count in INPUTS.values()))
    # Between the root of the squared error and its logarithm: light damage counts nearly as heavy.
    squared = (change / GAIN - needed).square().mean((1, 2, 3))
    hit = (needed.abs() > HIT / 255).float()
    weight = (hit.mean((1, 2, 3), keepdim=True) + 0.01).rsqrt()
    return (squared + 1e-5).pow(0.35).mean(), cross_entropy(odds, hit, weight)


def main() -> None:
    options = arguments(__doc__, STEPS)
    simulator, network = simulator_for(options), Network().to(memory_format=torch.channels_last)
    for step, rng, learn in steps_of(network, options, export, "repair.onnx", (0.005, 0.001)):
        side, count = BATCHES[step % len(BATCHES)]
        pairs = [simulator.pair(rng, side, FRACTIONS) for _ in range(count)]
        picture, samples = loss_of(network, pairs, [hint_for(p.truth, rng) for p in pairs])
        learn(picture + 0.006 * samples, torch.stack([picture, samples]))


if __name__ == "__main__":
    main()
