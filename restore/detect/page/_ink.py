"""How much ink each pixel of a scan holds."""

from typing import NamedTuple

import numpy as np

from restore.detect._profile import Profile

# Of the contrast: a fainter pixel is paper, as is one within so many σ of the paper's grain.
_FAINT, _GRAIN = 0.12, 5.0
_SIGMA_PER_MAD = 1.4826
# The paper's tone is taken in blocks of this side, and carried over so many blocks of ink.
_BLOCK, _BRIDGED = 16, 5
# Of the contrast: a shadow is no darker than this. What is, is a picture or a bar.
_SHADOW = 0.35
# On a page this fraction of the sites is blank paper, within this part of the contrast.
_BLANK_FRACTION, _BLANK = 0.6, 0.1
# Of the range: less contrast is no writing.
_LEAST_CONTRAST = 0.25


class Tones(NamedTuple):
    paper: float
    ink: float
    faint: float
    """The least coverage that is ink."""
    is_page: bool

    @classmethod
    def of(cls, profile: Profile) -> "Tones":
        values = profile.sites.values[:, :2].mean(axis=0)
        paper, (low, high) = float(np.median(values[0])), profile.extremes
        ink = low if paper - low >= high - paper else high
        contrast = abs(paper - ink) or 1.0
        sigma = _SIGMA_PER_MAD * np.median(np.abs(values[0] - values[1])) / np.sqrt(2)
        is_blank = np.mean(np.abs(values[0] - paper) <= _BLANK * contrast) >= _BLANK_FRACTION
        is_page = bool(is_blank and contrast >= _LEAST_CONTRAST * profile.span)
        return cls(paper, ink, max(_FAINT, float(_GRAIN * sigma / contrast)), is_page)

    def coverage(self, planes: np.ndarray) -> np.ndarray:
        """0 on the paper, however it is shaded, and 1 for full ink. All channels count alike."""
        plane = planes.mean(axis=0, dtype=np.float32)
        plane = (plane - np.float32(self.paper)) / np.float32(self.ink - self.paper or 1)
        return (plane - _shading(plane)).clip(0, None)


def _shading(plane: np.ndarray) -> np.ndarray:
    import cv2

    padded = np.pad(plane, [(0, -length % _BLOCK) for length in plane.shape], "symmetric")
    blocks = padded[::2, ::2].reshape(len(padded) // _BLOCK, _BLOCK // 2, -1, _BLOCK // 2)
    medians = np.median(blocks, axis=(1, 3))
    paper = cv2.morphologyEx(medians, cv2.MORPH_OPEN, np.ones((_BRIDGED,) * 2, np.uint8))
    paper[paper > _SHADOW] = 0
    return cv2.resize(paper, padded.shape[::-1])[: plane.shape[0], : plane.shape[1]]
