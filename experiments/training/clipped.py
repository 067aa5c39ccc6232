"""Train the network that tells a picture's true black and white from dense salt and pepper.

    python experiments/training/clipped.py FOLDER restore/detect/fixed/clipped.onnx

FOLDER holds clean pictures, at any depth. Needs the extra `train`, and minutes of one core.
"""

import argparse
import string
from pathlib import Path

import cv2
import numpy as np
import torch
from PIL import Image, ImageDraw, ImageFont
from torch import nn
from torch.nn import functional

from restore.detect.fixed._features import FEATURES, NEAR_MEAN, features

SIDE, BATCH, STEPS = 56, 8, 7000
FINE, COARSE = 16, 24
# The weight of a squared error, on the scale of -1 to 1, beside the odds' cross-entropy.
VALUE_WEIGHT = 6


class Convolution(nn.Module):
    """Its weights are a matrix, which is what Muon takes."""

    def __init__(self, before: int, after: int, side: int = 3, gain: float = 1) -> None:
        super().__init__()
        inputs = before * side * side
        self.weight = nn.Parameter(gain * torch.randn(after, inputs) / inputs**0.5)
        self.bias = nn.Parameter(torch.zeros(after))
        self.shape = after, before, side, side

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        side = self.shape[-1]
        weight = self.weight.view(self.shape)
        return functional.conv2d(x, weight, self.bias, 2 if side == 2 else 1, (side - 1) // 2)


def stage(*layers: Convolution) -> nn.Sequential:
    return nn.Sequential(*(part for layer in layers for part in (layer, nn.ReLU(inplace=True))))


class Network(nn.Module):
    """A U-Net of three scales. Gives the log-odds that a level is true, and how far
    the sample lies from the mean of the nearest tones if it is not."""

    def __init__(self) -> None:
        super().__init__()
        self.whole = stage(Convolution(FEATURES, FINE), Convolution(FINE, FINE))
        self.halved = stage(Convolution(FINE, COARSE, 2), Convolution(COARSE, COARSE))
        self.quartered = stage(
            Convolution(COARSE, COARSE, 2), *(Convolution(COARSE, COARSE) for _ in range(3))
        )
        self.halved_again = stage(Convolution(COARSE, FINE))
        self.whole_again = stage(Convolution(FINE, FINE), Convolution(FINE, FINE))
        self.head = Convolution(FINE, 2, 1, gain=0.1)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        whole = self.whole(x)
        half = self.halved(whole)
        half = self.halved_again(
            half + functional.interpolate(self.quartered(half), scale_factor=2)
        )
        both = whole + functional.interpolate(half, scale_factor=2)
        return self.head(whole + self.whole_again(both))


def drawn(random: np.random.Generator) -> np.ndarray:
    """Text, lines and flat shapes, mostly in black and white."""

    def tone() -> int:
        return int(random.choice([0, 255, random.integers(256)], p=[0.4, 0.4, 0.2]))

    scale = int(random.choice([1, 2]))
    side, paper = 256 * scale, tone()
    page = Image.new("L", (side, side), paper)
    pen = ImageDraw.Draw(page)
    for _ in range(random.integers(12)):
        corners = np.sort(random.integers(-side // 4, side, (2, 2)), axis=0).ravel().tolist()
        shape = pen.ellipse if random.random() < 0.6 else pen.rectangle
        shape(corners, tone(), tone(), int(random.integers(8)))
    top = 0 if random.random() < 0.6 else side
    while top < side:
        size = int(random.integers(10, 36)) * scale
        words = "".join(random.choice(list(string.printable[:70] + " " * 12), 60))
        pen.text((4, top), words, 255 * (paper < 128), ImageFont.load_default(size))
        top += size + int(random.integers(2, 24))
    return np.asarray(page.reduce(scale))[..., None]


def crop(random: np.random.Generator, picture: np.ndarray) -> np.ndarray:
    """Shape (channels, SIDE, SIDE), from 0 to 255."""
    side = int(SIDE * random.choice([1, 1, 1.5, 2]))
    top, left = (random.integers(length - side) for length in picture.shape[:2])
    part = np.atleast_3d(picture[top : top + side, left : left + side])
    part = np.atleast_3d(cv2.resize(part, (SIDE, SIDE), interpolation=cv2.INTER_AREA))
    part = np.rot90(part, random.integers(4))[:, :: random.choice([-1, 1])]
    planes = part.transpose(2, 0, 1)[random.permutation(part.shape[2])].astype(np.float32)
    if random.random() < 0.5:
        planes = planes.mean(axis=0, keepdims=True).round()
    return 255 - planes if random.random() < 0.3 else planes


def clipped(random: np.random.Generator, planes: np.ndarray) -> np.ndarray:
    """Exposed at random, or so that a level cuts through this crop; at times with a border."""
    gain, way = random.uniform(1, 2.2), random.random()
    cut = np.quantile(planes[0, ::4, ::4], random.uniform(0.05, 0.95))
    if way < 0.5:
        offset = (255 if random.random() < cut / 255 else 0) - gain * cut
    else:
        offset = random.uniform(255 * (1 - gain), 0)
    if way < 0.9:
        planes = gain * planes + offset
    if random.random() < 0.05:
        edge = planes if random.random() < 0.5 else planes.swapaxes(1, 2)
        edge[:, : random.choice([1, 2, random.integers(40)])] = random.choice([0, 255])
    return np.clip(planes, 0, 255).round()


def example(random: np.random.Generator, clean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first channel's features; and its level (-1, 1, or 0 for a tone) and true value."""
    density = random.uniform(0.2, 0.75) if random.random() < 0.6 else random.uniform(0.04, 0.9)
    salt = 0.5 if random.random() < 0.75 else np.clip(random.uniform(-0.4, 1.4), 0, 1)
    rates = np.tile([density * (1 - salt), density * salt], (len(clean), 1))
    whole_pixels = random.random() < 0.15
    if not whole_pixels and random.random() < 0.07:
        rates[1:] = 0
    pepper, salt = rates.T[..., None, None]
    draw = random.random((1 if whole_pixels else len(clean), SIDE, SIDE))
    noisy = np.where(draw < pepper, 0, np.where(draw < pepper + salt, 255, clean))
    low, high = (noisy == 0) & (pepper > 0), (noisy == 255) & (salt > 0)
    if whole_pixels:
        low, high = (np.broadcast_to(flags.all(axis=0), noisy.shape) for flags in (low, high))
    # The rates are only estimated.
    rates *= 1 + 0.025 * random.normal(size=2)
    shown = features((noisy / 127.5 - 1).astype(np.float32), low, high, rates.tolist())[0]
    return shown, np.array([1.0 * high[0] - low[0], clean[0] / 127.5 - 1], np.float32)


def batch(
    random: np.random.Generator, photographs: list[np.ndarray], drawings: list[np.ndarray]
) -> list[torch.Tensor]:
    examples = [example(random, crop(random, drawings[random.integers(len(drawings))]))]
    for index in random.integers(len(photographs), size=BATCH - 1):
        examples.append(example(random, clipped(random, crop(random, photographs[index]))))
    return [torch.from_numpy(np.array(part)) for part in zip(*examples, strict=True)]


def loss(network: Network, shown: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
    odds, change = network(shown.contiguous(memory_format=torch.channels_last)).unbind(1)
    level, value = truth.unbind(1)
    true = torch.sigmoid(odds)
    estimate = true * level + (1 - true) * (shown[:, NEAR_MEAN] + change)
    # Plain impulses are left to phase two, so their values matter less.
    weight = VALUE_WEIGHT * (0.3 + (10 * true.detach()).clamp(max=1))
    is_true = (value == level).float()
    errors = functional.binary_cross_entropy_with_logits(odds, is_true, reduction="none")
    return ((errors + weight * (estimate - value) ** 2) * level.abs()).mean()


def train(photographs: list[np.ndarray], steps: int) -> Network:
    random = np.random.default_rng(0)
    torch.manual_seed(0)
    drawings = [drawn(random) for _ in range(150)]
    network = Network()
    matrices = [p for p in network.parameters() if p.ndim == 2 and p is not network.head.weight]
    others = [p for p in network.parameters() if p.ndim == 1] + [network.head.weight]
    optimisers = (
        torch.optim.Muon(matrices, lr=0.015, weight_decay=0.02, ns_steps=4),
        torch.optim.Adam(others, lr=0.005),
    )
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(o, lambda step: min(step / 50 + 0.02, 1 - step / steps))
        for o in optimisers
    ]
    total = 0.0
    for step in range(1, steps + 1):
        error = loss(network, *batch(random, photographs, drawings))
        network.zero_grad()
        error.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1)
        for part in (*optimisers, *schedules):
            part.step()
        total += error.item()
        if step % 250 == 0:
            print(f"step {step}: loss {total / 250:.4f}", flush=True)
            total = 0.0
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--steps", type=int, default=STEPS)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    read = (cv2.imread(str(path)) for path in sorted(arguments.folder.rglob("*.*")))
    photographs = [p for p in read if p is not None and min(p.shape[:2]) > 2 * SIDE]
    if not photographs:
        parser.error(f"{arguments.folder} holds no picture over {2 * SIDE} pixels high and wide")
    network = train(photographs, arguments.steps).eval()
    torch.onnx.export(
        network,
        (torch.zeros(1, FEATURES, SIDE, SIDE),),
        arguments.output,
        input_names=["shown"],
        dynamic_axes={"shown": {2: "height", 3: "width"}},
        opset_version=13,
        dynamo=False,
    )


if __name__ == "__main__":
    main()
