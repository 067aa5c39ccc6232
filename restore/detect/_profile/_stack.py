"""A stack is profiled once, and again only where its frames change."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from restore.detect._frame import Frame, Tile
from restore.detect._profile import Noise, Profile
from restore.detect._profile._noise import middles, roughness_of

# What a frame takes over from the one that it is like. Its extremes stay its own.
_SHARED = (
    "noise", "one_count", "is_mosaic", "is_display_image", "has_dense_extremes", "is_drawing",
    "is_two_tone", "is_dithered_or_classes", "zoom", "is_whole_numbers", "_white_of_8_bits",
)  # fmt: skip
# So many squares of 2 by 2 give the mean roughness to about 2 %.
_SQUARES = 1024
# In σ: the roughness up to which a square counts towards that mean, and from which it is struck.
_CALM, _STRUCK = 2.0, 5.0
# How far the figures of a frame may lie from the model's: the mean roughness, in σ; and the
# fractions of the squares that are struck, flat, darker than the model and brighter.
_TOLERANCES = np.array([0.06, 0.02, 0.05, 0.1, 0.1])
# The model's noise is taken to hold so many σ beyond the brightnesses that it was measured at.
_BEYOND = 3.0
# A stack whose frames differ in more ways has each further frame profiled alone.
_MOST_MODELS = 4


class _Model(NamedTuple):
    frame: Frame
    """Without its samples."""
    dtype: np.dtype
    shared: dict[str, Any]
    figures: np.ndarray

    def stands_for(self, pieces: Sequence[np.ndarray]) -> np.ndarray:
        """A flag for each frame. A piece has the shape (frames, channels, rows, columns)."""
        own = _figures(pieces, self.shared["noise"], self.shared["is_mosaic"])
        return (np.abs(own - self.figures) < _TOLERANCES).all(axis=(1, 2))

    def passed_to(self, profile: Profile) -> Profile:
        vars(profile).update(self.shared, is_inherited=True)
        return profile


class StackProfile:
    """The profiles of a few frames that stand for the others. It holds no samples.

    A frame's profile depends on the frame and on these, and not on the frames asked for before.
    """

    def __init__(self, frames: Iterable[Frame] = ()) -> None:
        self._models: list[_Model] = []
        for frame in frames:
            if (profile := self.of(frame)).is_inherited:
                continue
            if len(self._models) == _MOST_MODELS or not _is_of_sensor(profile):
                break
            shared = {name: getattr(profile, name) for name in _SHARED}
            figures = _figures([p[None] for p in profile.planes], profile.noise, profile.is_mosaic)
            bare = replace(frame, read=partial(_band, np.zeros((0, 0, 0))))
            self._models.append(_Model(bare, profile.planes[0].dtype, shared, figures))

    def of(self, frame: Frame) -> Profile:
        profile = Profile(frame)
        for model in self._fitting(frame.shape, profile.planes[0].dtype):
            if model.stands_for([planes[None] for planes in profile.planes])[0]:
                return model.passed_to(profile)
        return profile

    def of_alike(self, frames: np.ndarray) -> list[Profile | None]:
        """Of (frames, channels, rows, columns), and None for each that is like no model."""
        found: list[Profile | None] = [None] * len(frames)
        for model in self._fitting(frames.shape[1:], frames.dtype):
            for number in model.stands_for([frames]).nonzero()[0].tolist():
                frame = replace(model.frame, read=partial(_band, frames[number]))
                found[number] = found[number] or model.passed_to(Profile(frame))
            if all(found):
                break
        return found

    def _fitting(self, shape: tuple[int, ...], dtype: np.dtype) -> list[_Model]:
        return [
            model for model in self._models if (model.frame.shape, model.dtype) == (shape, dtype)
        ]


def _band(planes: np.ndarray, rows: slice) -> Tile:
    band = np.ascontiguousarray(planes[:, rows])
    return Tile(band, band, rows.start)


def _is_of_sensor(profile: Profile) -> bool:
    """Any other frame has too little to measure for a likeness to say much."""
    return min(profile.planes[0].shape[1:]) > 2 and not (
        profile.is_two_tone
        or profile.is_display_image
        or profile.has_dense_extremes
        or profile.is_drawing
        or profile.zoom
    )


def _figures(pieces: Sequence[np.ndarray], noises: Sequence[Noise], mosaic: bool) -> np.ndarray:
    """For each frame and channel, those that `_TOLERANCES` names."""
    count, (frames, channels) = _SQUARES // len(pieces), pieces[0].shape[:2]
    parts = [
        piece.reshape(frames, channels, -1).take(_corners(*piece.shape[2:], 1 + mosaic, count), -1)
        for piece in pieces
    ]
    squares = np.concatenate(parts, axis=-1, dtype=np.float64)
    figures = np.empty((frames, channels, len(_TOLERANCES)))
    for channel, noise in enumerate(noises):
        corners = squares[:, channel].swapaxes(0, 1)
        levels = middles(corners)
        roughness = roughness_of(corners) / noise.at(levels)
        terms = (
            np.minimum(roughness, _CALM),
            roughness > _STRUCK,
            roughness == 0,
            levels < noise.brightness[0] - _BEYOND * noise.sigmas[0],
            levels > noise.brightness[-1] + _BEYOND * noise.sigmas[-1],
        )
        figures[:, channel] = np.add.reduce(terms, -1).T
    return figures / squares.shape[-1]


@lru_cache(8)
def _corners(height: int, width: int, gap: int, count: int) -> np.ndarray:
    rows, columns = np.random.default_rng(0).integers(0, [height - gap, width - gap], (count, 2)).T
    return np.sort(rows * width + columns) + gap * np.array([[0], [1], [width], [width + 1]])
