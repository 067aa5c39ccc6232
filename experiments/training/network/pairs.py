"""What the world does to a picture, simulated: a damaged patch, and what it should become."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator
from pictures import SIDE, drawing, log_uniform, sharpened, to_bytes, varied

from restore.detect._common._blocks import GRID
from restore.detect.degraded._features import Hint
from restore.detect.degraded._prefilter import CELL, prefilter

_RESIZERS = (
    cv2.INTER_NEAREST,
    cv2.INTER_LINEAR,
    cv2.INTER_LINEAR,
    cv2.INTER_CUBIC,
    cv2.INTER_AREA,
    cv2.INTER_LANCZOS4,
)
_DEMOSAICERS = (cv2.COLOR_BayerBG2RGB, cv2.COLOR_BayerBG2RGB, cv2.COLOR_BayerBG2RGB_EA)
HIT = 12
"""A sample that is off by more than this counts as hit."""

_SPARE = 16
"""A patch is made this much larger than it is needed, so that it can be cut anywhere."""

_CRISP_QUALITY = 65
_MISLEADING = 4
"""Of each photograph, so many specks of brightness and so many of colour are shown more often."""


class Pair(NamedTuple):
    """Two patches of bytes, (side, side, 3), and what was done."""

    damaged: np.ndarray
    wanted: np.ndarray
    truth: Hint
    degraded: bool = False
    crisp: bool = False
    """The impulses were compressed well and not resized, and so are still one pixel wide."""


class Simulator:
    def __init__(self, photographs: list[np.ndarray], rng: Generator) -> None:
        self.photographs = photographs
        self.drawings = [drawing(rng) for _ in range(150)]
        self.specks = [(each, place) for each in photographs for place in _specks(each)]

    def pair(self, rng: Generator, side: int, fractions: tuple[float, ...]) -> Pair:
        """`fractions` are of clean patches, blobs, exact impulses and degraded ones."""
        kinds = (self._clean, self._blobs, self._exact, self._degraded)
        pair = kinds[rng.choice(4, p=fractions)](rng, side + _SPARE)
        # Most files have not been cropped since they were compressed, and the network can use that.
        step = GRID if rng.random() < 0.7 else 1
        top, left = rng.integers((len(pair.damaged) - side) // step + 1, size=2) * step
        damaged, wanted = (
            np.broadcast_to(np.atleast_3d(each)[top:, left:][:side, :side], (side, side, 3))
            for each in pair[:2]
        )
        return pair._replace(damaged=damaged, wanted=wanted)

    def _patch(
        self, rng: Generator, side: int, *, hard: float = 1, grey: float = 0.45, specks: float = 0
    ) -> np.ndarray:
        pool = self.drawings if rng.random() < 0.07 else self.photographs
        picture = pool[rng.integers(len(pool))]
        side = min(side, SIDE)
        corners = rng.integers(np.array(picture.shape[:2]) - side + 1, size=(2, 2))
        # Of two places the busier, since flat ones teach little.
        patches = [picture[top : top + side, left : left + side] for top, left in corners]
        patch = max(patches, key=lambda each: np.abs(np.diff(each[::4, :, 1].astype(int))).sum())
        if rng.random() < specks:
            picture, middle = self.specks[rng.integers(len(self.specks))]
            top, left = np.clip(middle - side // 2, 0, np.array(picture.shape[:2]) - side)
            patch = picture[top : top + side, left : left + side]
        patch = varied(patch, rng, hard)
        return cv2.cvtColor(patch, cv2.COLOR_RGB2GRAY) if rng.random() < grey else patch

    def _clean(self, rng: Generator, side: int) -> Pair:
        factor = _factor(rng) if rng.random() < 0.25 else 1
        patch = self._patch(rng, _before(side, factor), hard=3.5, grey=0.25, specks=0.45)
        patch = _resized(patch, factor, rng.choice(_RESIZERS))
        if rng.random() < 0.55:
            patch = _compressed(patch, _compression(rng))
        return Pair(patch, patch, Hint())

    def _exact(self, rng: Generator, side: int) -> Pair:
        patch = self._patch(rng, side, grey=0.55)
        density = _density(rng) if rng.random() < 0.6 else rng.uniform(0.1, 0.55)
        return Pair(_struck(patch, rng, density, any_value=0.85), patch, Hint(density))

    def _degraded(self, rng: Generator, side: int) -> Pair:
        steps = rng.choice(
            ["c", "r", "rc", "cr", "cc", "crc"], p=[0.44, 0.28, 0.2, 0.03, 0.025, 0.025]
        )
        factor = _factor(rng) if "r" in steps else 1
        wanted, density = self._patch(rng, _before(side, factor)), _density(rng)
        damaged = _struck(wanted, rng, density, any_value=0.17)
        crisp = "r" not in steps
        for step in steps:
            if step == "c":
                compression = _compression(rng)
                damaged, crisp = (
                    _compressed(damaged, compression),
                    crisp and compression[1][1] >= _CRISP_QUALITY,
                )
            else:
                method = rng.choice(_RESIZERS[factor < 1 :])
                damaged, wanted = (_resized(each, factor, method) for each in (damaged, wanted))
        return Pair(damaged, wanted, Hint(density), True, crisp)

    def _blobs(self, rng: Generator, side: int) -> Pair:
        """Hot pixels in a camera's mosaic. A tenth of the patches have none."""
        factor = _factor(rng) if rng.random() < 0.12 else 1
        scene = self._patch(rng, _before(side, factor), hard=1, grey=0, specks=0.3)
        light = (scene / np.float32(255)) ** 2.2
        raw = light[..., 1].copy()
        raw[::2, ::2], raw[1::2, 1::2] = light[::2, ::2, 0], light[1::2, 1::2, 2]
        raw = raw * log_uniform(rng, 0.03, 1.3) + rng.uniform(0, 0.006)
        raw += np.sqrt(raw / log_uniform(rng, 500, 20000)) * rng.standard_normal(raw.shape)
        hot, has_blobs = raw.copy(), rng.random() < 0.9
        strongest = log_uniform(rng, 0.1, 2)
        for _ in range(round(log_uniform(rng, 3, 30)) * has_blobs):
            place, excess = rng.integers(len(raw), size=2), strongest * log_uniform(rng, 0.15, 1)
            # Neighbours that share a circuit fail together, and cameras spread them along edges.
            stride = np.array([(0, 2), (0, 2), (2, 0), (2, 2)][rng.integers(4)])
            for step in range(rng.choice([1, 2, 3], p=[0.64, 0.22, 0.14])):
                hot[tuple((place + step * stride) % len(raw))] += excess * rng.uniform(0.6, 1)
        seed = rng.integers(1 << 32)
        damaged, wanted = (
            _developed(each, np.random.default_rng(seed), factor) for each in (hot, raw)
        )
        return Pair(damaged, wanted, Hint(blobs=has_blobs))


def _specks(picture: np.ndarray) -> list[np.ndarray]:
    """The places that the prefilter would have the network look at first."""
    cells = prefilter(np.ascontiguousarray(picture.transpose(2, 0, 1)), (0, 255))
    starkest = [np.argsort(-each, None)[:_MISLEADING] for each in (cells.speck, cells.tint)]
    rows, columns = np.unravel_index(np.concatenate(starkest), cells.speck.shape)
    return list(np.column_stack([rows, columns]) * CELL + CELL // 2)


def _density(rng: Generator) -> float:
    return log_uniform(rng, 0.001, 0.007) if rng.random() < 0.1 else log_uniform(rng, 0.007, 0.6)


def _struck(patch: np.ndarray, rng: Generator, density: float, any_value: float) -> np.ndarray:
    planes = np.atleast_3d(patch)
    shape = (*planes.shape[:2], 1 if rng.random() < 0.3 else planes.shape[2])
    salt = rng.choice([0.5, rng.random(), 0, 1], p=[0.76, 0.1, 0.07, 0.07])
    low, high = (0, 255) if rng.random() < 0.9 else (rng.integers(40), rng.integers(200, 256))
    values = np.where(rng.random(shape) < salt, high, low)
    if rng.random() < any_value:
        uniform = rng.integers(0, 256, shape)
        near_ends = np.abs(values - uniform // rng.integers(4, 12))
        mixed = np.where(rng.random(shape) < rng.uniform(0.2, 0.8), values, uniform)
        values = (uniform, near_ends, mixed)[rng.choice(3, p=[0.7, 0.12, 0.18])]
    hit = rng.random(shape) < density
    if shape[2] == 3 and rng.random() < 0.1:
        hit &= rng.permutation([True, False, rng.random() < 0.5])
    return np.where(hit, values, planes).astype(np.uint8).reshape(patch.shape)


def _factor(rng: Generator) -> float:
    return float(rng.choice([log_uniform(rng, 0.6, 2.5), 2, 1.5], p=[0.84, 0.08, 0.08]))


def _before(side: int, factor: float) -> int:
    """An even side that is at least `side` once resized."""
    return 2 * int(np.ceil(side / factor / 2))


def _resized(patch: np.ndarray, factor: float, method: int) -> np.ndarray:
    return cv2.resize(patch, None, fx=factor, fy=factor, interpolation=int(method))


def _compression(rng: Generator) -> tuple[str, list[int]]:
    quality = int(rng.integers(40, 99) if rng.random() < 0.7 else rng.integers(75, 97))
    if rng.random() < 0.18:
        return ".webp", [cv2.IMWRITE_WEBP_QUALITY, quality]
    colour = rng.choice([0x221111, 0x111111, 0x211111], p=[0.8, 0.15, 0.05])  # 4:2:0, 4:4:4, 4:2:2
    return ".jpg", [
        cv2.IMWRITE_JPEG_QUALITY,
        quality,
        cv2.IMWRITE_JPEG_SAMPLING_FACTOR,
        int(colour),
    ]


def _compressed(patch: np.ndarray, compression: tuple[str, list[int]]) -> np.ndarray:
    suffix, options = compression
    if patch.ndim == 2:
        return cv2.imdecode(cv2.imencode(suffix, patch, options)[1], cv2.IMREAD_GRAYSCALE)
    stored = cv2.imencode(suffix, patch[..., ::-1], options)[1]  # OpenCV puts blue first
    return np.ascontiguousarray(cv2.imdecode(stored, cv2.IMREAD_COLOR)[..., ::-1])


def _developed(raw: np.ndarray, rng: Generator, factor: float) -> np.ndarray:
    """A camera's steps from a mosaic to a file."""
    counts = np.rint(raw.clip(0, 1) * 65535).astype(np.uint16)
    light = cv2.cvtColor(counts, int(rng.choice(_DEMOSAICERS))) / np.float32(65535)
    plain = rng.random() < 0.4
    if not plain:
        light += rng.uniform(0, 0.5) * (light - light.mean(2, keepdims=True))
    work = 255 * light.clip(0, 1) ** (1 / 2.2)
    if not plain:
        luma = cv2.cvtColor(work, cv2.COLOR_RGB2GRAY)[..., None]
        across, down = rng.uniform(0.2, 1.3, 2)
        colour = cv2.GaussianBlur(work - luma, (0, 0), sigmaX=across, sigmaY=down)
        work = sharpened(luma[..., 0], rng, 1.2)[..., None] + colour
    picture = to_bytes(work)
    if rng.random() < 0.55:
        picture = _compressed(
            picture, (".jpg", [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(75, 99))])
        )
    return _resized(picture, factor, rng.choice(_RESIZERS))
