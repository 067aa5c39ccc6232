"""The network: a small U-Net on a picture folded to half its size.

It has no pooling over the whole picture and sees under 64 pixels each way, so tiles leave no seam.
It uses only layers that `cv2.dnn` reads, from OpenCV 4.9 on.
"""

from itertools import product
from pathlib import Path

import torch
from torch import Tensor, nn

from restore.detect.degraded._features import FOLDED, INPUTS, SHOWN

# Weights of a sample's eight neighbours: for a mean, for a sharper guess, and across less down.
_MEAN = ((0.35, 1, 0.35), (1, 0, 1), (0.35, 1, 0.35))
_SHARP = ((-0.08, 0.33, -0.08), (0.33, 0, 0.33), (-0.08, 0.33, -0.08))
_SLANT = ((0, -0.5, 0), (0.5, 0, 0.5), (0, -0.5, 0))


class Block(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first = nn.Conv2d(width, width, 3, padding=1)
        self.second = nn.Conv2d(width, width, 3, padding=1)
        self.second.weight.data *= 0.3

    def forward(self, state: Tensor) -> Tensor:
        return state + self.second(nn.functional.leaky_relu_(self.first(state), 0.1))


def _readout(width: int) -> nn.Conv2d:
    layer = nn.Conv2d(width, FOLDED, 1)
    layer.weight.data *= 0.1
    nn.init.zeros_(layer.bias)
    return layer


def _stencil(weights: tuple[tuple[float, ...], ...]) -> nn.Conv2d:
    """A layer on folded channels that starts as this 3×3 filter of the unfolded picture."""
    layer = nn.Conv2d(FOLDED, FOLDED, 3, padding=1, bias=False)
    folded = nn.init.zeros_(layer.weight).data
    for colour, row, column, down, across in product(*map(range, (3, 2, 2, 3, 3))):
        (y, from_row), (x, from_column) = divmod(row + down + 1, 2), divmod(column + across + 1, 2)
        target, source = 4 * colour + 2 * row + column, 4 * colour + 2 * from_row + from_column
        folded[target, source, y, x] = weights[down][across]
    return layer


class Network(nn.Module):
    """Fills the plainest impulses from their trusted neighbours, and then looks again, wider.

    It starts as a fair hand-made filter, which an hour on one core is too short to discover.
    """

    def __init__(self, half: int = 32, quarter: int = 48, eighth: int = 64) -> None:
        super().__init__()
        self.head, self.figures = (
            nn.Conv2d(2 * FOLDED, half, 3, padding=1),
            nn.Conv2d(SHOWN, half, 1),
        )
        self.draft = Block(half)
        self.plain_odds, self.draft_odds = _readout(SHOWN), _readout(half)
        self.plain_odds.weight.data[:, 3 * FOLDED : 5 * FOLDED, 0, 0] += torch.eye(FOLDED).repeat(
            1, 2
        )
        self.plain_odds.bias.data -= 0.9
        self.mean = _stencil(_MEAN).requires_grad_(False)
        self.reread = nn.Conv2d(2 * FOLDED, half, 3, padding=1)
        self.to_quarter, self.falling = nn.Conv2d(half, quarter, 2, 2), Block(quarter)
        self.to_eighth, self.bottom = nn.Conv2d(quarter, eighth, 2, 2), Block(eighth)
        self.from_eighth, self.rising = nn.ConvTranspose2d(eighth, quarter, 2, 2), Block(quarter)
        self.from_quarter, self.finish = nn.ConvTranspose2d(quarter, half, 2, 2), Block(half)
        self.odds, self.weight, self.lean, self.guess = (_readout(half) for _ in range(4))
        self.sharp, self.slant = _stencil(_SHARP), _stencil(_SLANT)

    def forward(self, shown: Tensor, details: Tensor, samples: Tensor) -> tuple[Tensor, ...]:
        """Gives the change to each sample, times GAIN, and the log odds that it is hit."""
        state = self.draft(self.head(details) + self.figures(shown))
        draft_odds = (self.plain_odds(shown) + self.draft_odds(state)) * 4
        trust = (draft_odds * -1).sigmoid()
        step = self.mean(trust * samples) / (self.mean(trust) + 0.05) - samples
        first = step - trust * step
        state = state + self.reread(torch.cat([(samples + first) * 2, first], 1))

        wide = self.falling(self.to_quarter(state))
        wide = self.rising(wide + self.from_eighth(self.bottom(self.to_eighth(wide))))
        state = self.finish(state + self.from_quarter(wide))

        odds = draft_odds + self.odds(state) * 4
        draft = samples + odds.sigmoid() * step
        guess = self.sharp(draft) + self.lean(state) * self.slant(draft) + self.guess(state)
        weight = (draft_odds + self.weight(state) * 4).sigmoid()
        return weight * (guess - samples), odds

    def hidden_weights(self) -> list[nn.Parameter]:
        inner = [self.to_quarter, self.to_eighth, self.from_eighth, self.from_quarter, self.reread]
        blocks = [module for module in self.modules() if isinstance(module, Block)]
        inner += [layer for block in blocks for layer in (block.first, block.second)]
        return [layer.weight for layer in (self.head, self.figures, *inner)]


def export(network: Network, path: Path) -> None:
    """OpenCV runs it at any size. OpenCV 4 cannot load it if that size is declared as free."""
    torch.onnx.export(
        network,
        tuple(torch.zeros(1, channels, 32, 32) for channels in INPUTS.values()),
        path,
        input_names=list(INPUTS),
        output_names=["change", "odds"],
        opset_version=11,
        dynamo=False,
    )
