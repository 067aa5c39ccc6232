"""Drawing the defects of a sensor: zingers, the tracks of cosmic rays, and dead lines."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

Shape = tuple[int, ...]
Places = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Rows, columns, and the number of the defect that each belongs to."""

# What a hit adds, as shares of the range: from plain to see in 8 bits, to most of the range.
_FAINTEST, _BRIGHTEST = 0.1, 0.8
# A hit leaves between this share and all of its charge in each of its pixels.
_UNEVEN = 0.6
_LONGEST_TRACK = 20
_PARTIAL_LINES = 0.3


def add_hits(
    planes: list[np.ndarray],
    kind: str,
    density: float,
    value_range: tuple[float, float],
    generator: Generator,
) -> None:
    """Add zingers or tracks in place, at the same pixels of every plane."""
    (low, high), (height, width) = value_range, planes[0].shape
    rows, columns, hit = HITS[kind]((height, width), density * height * width, generator)
    strength = _FAINTEST * (_BRIGHTEST / _FAINTEST) ** generator.random(len(hit))
    charge = (high - low) * strength[hit] * generator.uniform(_UNEVEN, 1, len(hit))
    inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    places = rows[inside], columns[inside]
    for plane in planes:
        after = np.maximum(np.minimum(plane[places] + charge[inside], high), plane[places])
        plane[places] = after if plane.dtype.kind == "f" else np.ceil(after)


def dead_lines(shape: Shape, density: float, salt: float, generator: Generator) -> np.ndarray:
    """-1 where a row or column is dead, 1 where it is stuck bright. At least one line is."""
    state = np.zeros(shape, np.int8)
    wanted = density * state.size
    for line in generator.permutation(sum(shape)):
        if wanted <= 0:
            break
        samples = state[line] if line < shape[0] else state[:, line - shape[0]]
        if generator.random() < _PARTIAL_LINES:
            # A trap blocks the charge of all the pixels behind it.
            samples = samples[generator.integers(len(samples) // 2 + 1) :]
        wanted -= np.count_nonzero(samples == 0)
        samples[:] = 1 if generator.random() < salt else -1
    return state


def _zingers(shape: Shape, samples: float, generator: Generator) -> Places:
    """Each is one to three pixels of a 2 by 2 square."""
    hit, step = _members(generator.integers(1, 4, int(np.ceil(samples / 2))))
    count = len(hit)
    corner = (generator.integers(4, size=count)[hit] + step) % 4
    rows, columns = (generator.integers(side, size=count)[hit] for side in shape)
    return rows + corner // 2, columns + (corner + 1) // 2 % 2, hit


def _tracks(shape: Shape, samples: float, generator: Generator) -> Places:
    count = int(np.ceil(2 * samples / (_LONGEST_TRACK + 2)))
    hit, step = _members(generator.integers(2, _LONGEST_TRACK + 1, count))
    angle = generator.uniform(0, 2 * np.pi, count)
    heading = np.array([np.sin(angle), np.cos(angle)])
    heading /= np.abs(heading).max(axis=0)
    start = generator.integers(shape, size=(count, 2)).T
    rows, columns = start[:, hit] + np.rint(step * heading[:, hit]).astype(int)
    return rows, columns, hit


def _members(sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each pixel of defects of these sizes: its defect, and its place in it."""
    hit = np.repeat(np.arange(len(sizes)), sizes)
    return hit, np.arange(len(hit)) - (np.cumsum(sizes) - sizes)[hit]


HITS: dict[str, Callable[..., Places]] = {"zingers": _zingers, "cosmic-rays": _tracks}
