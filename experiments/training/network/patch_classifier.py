"""Train the network that says whether a window has impulses or blobs, and of what kind.

    python experiments/training/network/patch_classifier.py FOLDER --out RUN

FOLDER holds clean pictures, at any depth. RUN gets a checkpoint, from which the same command goes
on after an interruption, and patch_classifier.onnx, which belongs in restore/detect/degraded/.
"""

from pathlib import Path

import numpy as np
import torch
from learning import arguments, simulator_for, steps_of
from pairs import HIT, Pair, Simulator
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy, smooth_l1_loss

from restore.detect.degraded._features import density_code
from restore.detect.degraded._patch_classifier import SIGNS, Predictions, signs
from restore.detect.degraded._prefilter import prefilter
from restore.detect.degraded._vote import is_suspect
from restore.detect.degraded._windows import SIDE

STEPS, BATCH = 11_000, 32
FRACTIONS = (0.52, 0.1, 0.12, 0.26)
# Simulating costs more than learning, so a patch gives several windows.
PATCHES, PATCH = 50_000, 64
# Of the clean patches that the prefilter would pass over.
PLAIN_KEPT = 0.15


class PatchClassifier(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        layers = (
            nn.Conv2d(3 * SIGNS, 24, 1),
            nn.Conv2d(24, 32, 3, 2, 1),
            nn.Conv2d(32, 32, 3, 1, 1),
            nn.Conv2d(32, 48, 3, 2, 1),
        )
        self.look = nn.Sequential(*(part for layer in layers for part in (layer, nn.ReLU())))
        self.weigh = nn.Sequential(
            nn.Conv2d(96, 96, 1), nn.ReLU(), nn.Conv2d(96, len(Predictions._fields), 1)
        )

    def forward(self, shown: Tensor) -> Tensor:
        seen = self.look(shown)
        # The mean tells dense noise, and the largest a single speck.
        pooled = nn.functional.adaptive_avg_pool2d(seen, 1), seen.amax((2, 3), keepdim=True) / 4
        return self.weigh(torch.cat(pooled, 1)) * 2

    def hidden_weights(self) -> list[nn.Parameter]:
        return [layer.weight for layer in (*self.look[::2], self.weigh[0])]


def patches(simulator: Simulator, rng: np.random.Generator, count: int) -> list[Pair]:
    found: list[Pair] = []
    while len(found) < count:
        pair = simulator.pair(rng, PATCH, FRACTIONS)
        cells = prefilter(np.ascontiguousarray(pair.damaged.transpose(2, 0, 1)), (0, 255))
        suspect = is_suspect(np.maximum(cells.speck, cells.tint).max(), cells.roughness.mean())
        if suspect or any(pair.truth) or rng.random() < PLAIN_KEPT:
            found.append(pair)
    return found


def example(pair: Pair, rng: np.random.Generator) -> tuple[np.ndarray, list[float]]:
    top, left = rng.integers(PATCH - SIDE + 1, size=2)
    turns, order = rng.integers(4), rng.choice([1, -1])
    damaged, wanted = (
        np.rot90(each[top : top + SIDE, left : left + SIDE], turns)[::order] for each in pair[:2]
    )
    error = damaged.astype(np.int16) - wanted
    hit = np.abs(error).max() > 2 * HIT
    density, blobs = pair.truth
    whole = np.abs(error - error[..., 1:2]).sum() < 0.3 * np.abs(error).sum()
    truth = [hit and density > 0, pair.degraded, pair.crisp, whole, hit and blobs]
    shown = signs(np.ascontiguousarray(damaged, np.float32) / np.float32(255))
    return shown, [*truth, density_code(density or 1)]


def loss_of(classifier: PatchClassifier, pairs: list[Pair], rng: np.random.Generator) -> Tensor:
    """For each of the verdicts."""
    shown, labels = zip(*(example(pair, rng) for pair in pairs), strict=True)
    truth = torch.tensor(np.array(labels, np.float32))
    inputs = torch.from_numpy(np.stack(shown)).contiguous(memory_format=torch.channels_last)
    said, noisy = classifier(inputs).flatten(1), truth[:, 0]
    always = torch.ones_like(noisy)
    asked = torch.stack([2 * always, noisy, noisy * truth[:, 1], noisy / 2, 2 * always, noisy], 1)
    errors = (
        cross_entropy(said[:, :-1], truth[:, :-1], reduction="none"),
        smooth_l1_loss(said[:, -1:], truth[:, -1:], reduction="none", beta=0.2),
    )
    return (asked * torch.cat(errors, 1)).mean(0)


def export(classifier: PatchClassifier, path: Path) -> None:
    example = (torch.zeros(1, 3 * SIGNS, SIDE, SIDE),)
    torch.onnx.export(classifier, example, path, opset_version=11, dynamo=False)


def main() -> None:
    options = arguments(__doc__, STEPS)
    simulator, classifier = (
        simulator_for(options),
        PatchClassifier().to(memory_format=torch.channels_last),
    )
    count = PATCHES * options.steps // STEPS
    pool = patches(simulator, np.random.default_rng(options.seed), count)
    for _, rng, learn in steps_of(
        classifier, options, export, "patch_classifier.onnx", rates=(0.01, 0.002)
    ):
        losses = loss_of(classifier, [pool[i] for i in rng.integers(len(pool), size=BATCH)], rng)
        learn(losses.sum() / 10, losses)


if __name__ == "__main__":
    main()
