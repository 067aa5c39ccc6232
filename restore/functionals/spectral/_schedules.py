"""The ways to run the rounds, and the constants of their weights.

The numbers here, and those marked "Tuned" in this package, were chosen by PSNR on the pictures
that docs/spectral.md scores: the grey baboon, barbara, boat, bridge, lena, man and peppers,
Kodak's 3, 8, 15 and 23, and its three drawings. experiments/benchmarks/spectral.py `schedule`
compares TRIAL, JOINT, PILOT and BRIEF with the long ways that they stand for.
"""

from typing import NamedTuple

import numpy as np

DENSITIES = (0.3, 0.7, 0.9)
ByDensity = float | tuple[float, float, float]
"""One value, or one for each of DENSITIES: the share of the samples nearby that are lost."""

SETTLING = 2
"""The last rounds, which run at the final floor and without momentum."""

_FULL_CONTRAST = 100
"""Under this mean squared gradient the floor falls in step, or it would drown the spectrum."""
_FAINTEST = 1e-3
"""The floor stays above 0 where the picture is flat."""


class Parameters(NamedTuple):
    """The constants of one size of window, as in the formula of docs/spectral.md."""

    gain: ByDensity
    """The say of this size beside the other."""
    fundamental: ByDensity
    """How far a wave that is strong may stay strong. 1 is a Gaussian model of the spectrum."""
    octave: ByDensity
    """The same for the wave of half the frequency: an edge shows at every scale."""
    direction: ByDensity
    """Positive makes edges go on straight. Large windows take some of that back."""
    tilt: ByDensity
    """Positive holds fine detail to be rarer than the spectrum shows."""
    level: ByDensity
    """How much less say a busy window has than a calm one."""
    fraction: ByDensity
    """Waves under this share of the window's mean power count alike."""
    floor: ByDensity
    """So do those under this power, which is about that of the error left."""
    shared: float = 0.3
    """How much of their weights' shape the colour axes have in common."""
    chroma: float = 0.5
    """The floor's factor in colour axes, where differences between channels are faint."""
    grey: float = 0.5
    """How far the first colour axis leans towards grey, where most detail lies."""
    balance: float = 0.15
    """Takes some say from a faint colour axis, which would else overrule the others."""


class Schedule(NamedTuple):
    rounds: int
    iterations: int
    """In each round."""
    averaged: int
    """How many of the last rounds make the result. Their windows lie differently."""
    opening: ByDensity
    """The floor's factor in the first round. A high floor lets only the strongest waves through."""
    small: Parameters
    large: Parameters
    early: int | None = None
    """The round whose result is a candidate too: later ones can overfit a noisy texture."""

    def parameters(
        self, density: np.ndarray, contrast: np.ndarray, joint: np.ndarray, number: int
    ) -> np.ndarray:
        """Those of round `number` by size and cell: the fields of `Parameters`, then `joint`.

        `contrast` is the local mean of the squared gradient.
        """
        table = np.zeros((2, len(DENSITIES), len(Parameters._fields) + 1), np.float32)
        for size, constants in enumerate((self.small, self.large)):
            for index, value in enumerate(constants):
                table[size, :, index] = value
        floor = Parameters._fields.index("floor")
        left = max(1 - number / max(self.rounds - SETTLING, 1), 0)
        table[..., floor] *= np.power(self.opening, left)
        fractions = [np.interp(density.ravel(), DENSITIES, row) for row in np.eye(len(DENSITIES))]
        parameters = np.einsum("sdk,dc->sck", table, np.array(fractions, np.float32), order="C")
        parameters[..., floor] *= np.clip(contrast.ravel() / _FULL_CONTRAST, _FAINTEST, 1)
        parameters[..., -1] = joint.ravel()
        return parameters


_SMALL_FOR_EDGES = Parameters(
    gain=1,
    fundamental=0.9,
    octave=(0, 0.15, 0.15),
    direction=(0.85, 1.05, 0.9),
    tilt=0.12,
    level=1.2,
    fraction=(0.15, 0.2, 0.07),
    floor=(0.6, 3.5, 4),
)
EDGES = Schedule(
    rounds=6,
    iterations=5,
    averaged=2,
    opening=(20, 50, 50),
    small=_SMALL_FOR_EDGES,
    large=_SMALL_FOR_EDGES._replace(
        gain=(0.75, 0.9, 2.5),
        fundamental=(1.05, 0.95, 0.8),
        octave=0.15,
        direction=(-0.3, -0.25, 0.15),
        tilt=(-0.06, -0.13, -0.17),
        fraction=(0.15, 0.17, 0.05),
    ),
)

_SMALL_FOR_TEXTURE = _SMALL_FOR_EDGES._replace(
    octave=(-0.05, 0.1, 0.2), tilt=(0, 0.07, 0.12), level=1.3, floor=(0.15, 0.4, 1)
)
TEXTURE = Schedule(
    rounds=9,
    iterations=6,
    early=3,
    averaged=3,
    opening=(50, 100, 60),
    small=_SMALL_FOR_TEXTURE,
    large=_SMALL_FOR_TEXTURE._replace(
        gain=(1.5, 1.7, 4),
        fundamental=(1.1, 0.97, 0.8),
        octave=0,
        direction=(-0.25, -0.25, -0.05),
        tilt=(0, -0.15, -0.19),
        fraction=(0.08, 0.2, 0.06),
    ),
)

FULL = EDGES, TEXTURE
TRIAL = EDGES._replace(rounds=5, iterations=3), TEXTURE._replace(rounds=7, iterations=3, averaged=2)
"""The hold-out only has to rank the candidates. Fewer rounds slight the one for texture."""
JOINT = EDGES._replace(rounds=7, iterations=7)
"""For three channels together. They tell each other the texture, so one schedule does as well."""
PILOT = JOINT._replace(rounds=1, iterations=4, averaged=1)
"""Enough to tell whether the channels help each other, and where F_α does better."""
BRIEF = TEXTURE._replace(rounds=5, iterations=2, averaged=2, opening=1, early=None)
"""For samples that lie apart: the preconditioner all but solves for them."""
