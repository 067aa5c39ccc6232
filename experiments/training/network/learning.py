"""What the two trainings share: the options, the optimisers and the checkpoints."""

import argparse
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np
import torch
from pairs import Simulator
from pictures import load, split
from torch import Tensor, nn

CHECKPOINT = 1000


def arguments(description: str, steps: int) -> argparse.Namespace:
    """Also seeds torch, and keeps the work on one thread so that it repeats."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--steps", type=int, default=steps)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    cv2.setNumThreads(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(options.seed)
    options.out.mkdir(parents=True, exist_ok=True)
    return options


def simulator_for(options: argparse.Namespace) -> Simulator:
    photographs = load(split(options.folder)[0])
    if not photographs:
        raise SystemExit(f"{options.folder} holds no picture of at least 256×256 pixels")
    return Simulator(photographs, np.random.default_rng(options.seed))


class Muon(torch.optim.Optimizer):
    """Momentum, made orthogonal by Newton-Schulz steps. torch's own takes no convolutions."""

    def __init__(self, weights: list[torch.nn.Parameter], lr: float) -> None:
        super().__init__(weights, {"lr": lr})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for weight in group["params"]:
            momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
            momentum.lerp_(weight.grad, 0.05)
            update = weight.grad.lerp(momentum, 0.95).reshape(len(weight), -1)
            update /= update.norm() + 1e-12
            for _ in range(5):
                gram = update @ update.T
                update = torch.addmm(
                    update, -4.775 * gram + 2.0315 * gram @ gram, update, beta=3.4445
                )
            weight.mul_(1 - 0.02 * group["lr"]).sub_(update.view(weight.shape), alpha=group["lr"])


def steps_of(
    network: nn.Module,
    options: argparse.Namespace,
    export: Callable[[nn.Module, Path], None],
    name: str,
    rates: tuple[float, float],
) -> Iterator[tuple[int, np.random.Generator, Callable[[Tensor, Tensor], None]]]:
    """Each step that is left, its generator, and what takes its loss and the parts to log."""
    out, steps, hidden = options.out, options.steps, network.hidden_weights()
    others = [p for p in network.parameters() if all(p is not weight for weight in hidden)]
    optimisers = Muon(hidden, rates[0]), torch.optim.Adam(others, rates[1], (0.9, 0.99), fused=True)
    parts, done, checkpoint = (network, *optimisers), 0, out / "checkpoint.pt"
    if checkpoint.exists():
        done, *states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    seen = []

    def learn(loss: Tensor, logged: Tensor) -> None:
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 0.3)
        for optimiser in optimisers:
            optimiser.step()
        seen.append(logged.tolist())

    for step in range(done + 1, steps + 1):
        for optimiser, rate in zip(optimisers, rates, strict=True):
            optimiser.param_groups[0]["lr"] = rate * min(1, step / 50, (1 - step / steps) / 0.8)
        yield step, np.random.default_rng([options.seed, step]), learn
        if step % CHECKPOINT == 0 or step == steps:
            torch.save([step, *(part.state_dict() for part in parts)], out / "partial.pt")
            (out / "partial.pt").replace(checkpoint)
            export(network, out / "partial.onnx")
            (out / "partial.onnx").replace(out / name)
            minutes = time.process_time() / 60
            print(f"step {step}, {minutes:.1f} min, losses", np.mean(seen, 0).round(4), flush=True)
            seen.clear()
