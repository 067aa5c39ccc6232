"""Corrupting a picture with impulse noise.

`__all__` is public. Other subpackages may also use `KINDS`, `DEFECTS` and `density_from`.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from restore._arrays import nominal_range
from restore.noise._density import density_from as density_from
from restore.noise._sensor import HITS, add_hits, dead_lines
from solvers._input import spelling

__all__ = ["add_noise"]

DEFECTS = (*HITS, "dead-lines")
KINDS = ("salt-and-pepper", "random", "hot-and-dead", "missing", *DEFECTS)
_MOST_CHANNELS = 4


def add_noise(
    image: ArrayLike,
    density: float,
    *,
    seed: int | None = 0,
    kind: str = "salt-and-pepper",
    salt: float = 0.5,
    levels: tuple[float, float] | None = None,
    channels: Sequence[int] | None = None,
    whole_pixels: bool = False,
    channel_axis: int = -1,
    jpeg_quality: int | None = None,
) -> np.ndarray:
    """A copy of `image` with impulse noise, of the same shape and dtype.

    With ``r = numpy.random.default_rng(seed).random(image.shape)``, samples with
    ``r < density / 2`` take the low level and those with ``density / 2 <= r < density`` the high
    level. That rule never changes, so a seed can be quoted.

    Parameters
    ----------
    image : array_like
        Bool, integers or floats, of any shape. It is not changed.
    density : float
        The fraction of samples hit, at least 0 and below 1.
    seed : int or None, optional
        The same seed hits the same samples. None gives new noise each time.
    kind : str, optional
        "salt-and-pepper"; "random", any value between the levels; "hot-and-dead", within a quarter
        of the range from either level; "missing", NaN (floats only); or a sensor's defects.
        "zingers" (1 to 3 pixels) and "cosmic-rays" (tracks of 2 to 20) add to the signal, anew in
        each frame of a stack. "dead-lines" sets rows and columns, whole or in part, to either
        level, the same in each frame. A density above 0 gives at least one defect.
    salt : float, optional
        The fraction of the impulses that are bright: 1 is salt only, and 0 pepper only.
    levels : tuple of float, optional
        The low and the high value. By default the dtype's limits; for floats 0 and 1, or else 0
        and 255, or else the least and greatest value, whichever first holds the picture.
    channels : sequence of int, optional
        Hit only these channels.
    whole_pixels : bool, optional
        Hit all channels of a pixel alike, instead of each by itself.
    channel_axis : int, optional
        Where `channels` and `whole_pixels` find the channels, if there are three axes or more.
        For a sensor's defects, a last axis longer than 4 is the columns of a stack.
    jpeg_quality : int, optional
        Degrade the impulses, as saving at this quality (1 to 100) does. For uint8 only.

    Returns
    -------
    numpy.ndarray
        The noisy picture.

    Raises
    ------
    ValueError
        If an argument is outside its range, or does not suit the picture's dtype.

    Examples
    --------
    >>> add_noise(np.full((2, 4), 100, np.uint8), 0.5, seed=0)
    array([[100, 255,   0,   0],
           [100, 100, 100, 100]], dtype=uint8)
    """
    noisy = np.array(image, order="C")
    kind = spelling(kind, KINDS, "kind of noise")
    if noisy.dtype.kind not in "buif":
        raise ValueError(f"a picture holds real numbers, not {noisy.dtype}")
    if not 0 <= density < 1:
        raise ValueError(f"the density must be at least 0 and below 1, not {density}")
    if not 0 <= salt <= 1:
        raise ValueError(f"the share of salt must be from 0 to 1, not {salt}")
    if kind == "missing" and noisy.dtype.kind != "f":
        raise ValueError(f"missing samples are NaN, which {noisy.dtype} cannot hold")
    if isinstance(seed, int | np.integer) and seed < 0:
        raise ValueError(f"the seed must not be negative, not {seed}")
    if jpeg_quality is not None and jpeg_quality not in range(1, 101):
        raise ValueError(f"the JPEG quality is a whole number from 1 to 100, not {jpeg_quality}")
    if noisy.size == 0:
        return noisy
    low, high = nominal_range(noisy) if levels is None else _checked(levels, noisy.dtype)

    generator = np.random.default_rng(seed)
    if kind in DEFECTS:
        for frames in _sensors(noisy, channels, whole_pixels, channel_axis):
            _add_defects(frames, kind, density, salt, (low, high), generator)
        return (
            noisy if jpeg_quality is None else _compressed(noisy, int(jpeg_quality), channel_axis)
        )

    shape = list(noisy.shape)
    if whole_pixels and noisy.ndim > 2:
        shape[_axis(channel_axis, noisy.ndim)] = 1
    draw = generator.random(shape)
    hit: np.ndarray = np.broadcast_to(draw < density, noisy.shape)
    if channels is not None:
        hit = hit & _chosen(channels, noisy.shape, channel_axis)
    dark = draw < density * (1 - salt)

    if kind == "salt-and-pepper":
        noisy[hit & dark] = low
        noisy[hit & ~dark] = high
    elif kind == "missing":
        noisy[hit] = np.nan
    else:
        place = generator.random(shape)
        if kind == "hot-and-dead":
            place = np.where(dark, place / 4, 1 - place / 4)
        place = np.broadcast_to(place, noisy.shape)[hit]
        if noisy.dtype.kind == "f":
            noisy[hit] = low + place * (high - low)
        else:
            noisy[hit] = np.minimum(np.floor(low + place * (high - low + 1)), high)
    return noisy if jpeg_quality is None else _compressed(noisy, int(jpeg_quality), channel_axis)


def _sensors(
    noisy: np.ndarray, channels: Sequence[int] | None, whole_pixels: bool, channel_axis: int
) -> list[list[np.ndarray]]:
    """Groups of channels that are hit alike, each a view of shape (*frames, height, width)."""
    if noisy.ndim < 2:
        raise ValueError(f"a sensor's defects need rows and columns, not the shape {noisy.shape}")
    if noisy.ndim == 2 or (channel_axis == -1 and noisy.shape[-1] > _MOST_CHANNELS):
        noisy, channel_axis = noisy[..., None], -1
    views = list(np.moveaxis(noisy, _axis(channel_axis, noisy.ndim), 0))
    if channels is not None:
        views = list(compress(views, _chosen(channels, noisy.shape, channel_axis).ravel()))
    return [views] if whole_pixels and views else [[view] for view in views]


def _add_defects(
    views: list[np.ndarray],
    kind: str,
    density: float,
    salt: float,
    value_range: tuple[float, float],
    generator: np.random.Generator,
) -> None:
    if kind in HITS:
        for frame in np.ndindex(views[0].shape[:-2]):
            add_hits([view[frame] for view in views], kind, density, value_range, generator)
        return
    state = dead_lines(views[0].shape[-2:], density, salt, generator)
    for view in views:
        view[..., state < 0], view[..., state > 0] = value_range


def _compressed(noisy: np.ndarray, quality: int, channel_axis: int) -> np.ndarray:
    """In place. Three channels are compressed together, as RGB; all else a plane at a time."""
    from restore.noise._jpeg import through_jpeg

    if noisy.dtype != np.uint8 or noisy.ndim < 2:
        raise ValueError(f"JPEG holds pictures of uint8, not {noisy.ndim} axes of {noisy.dtype}")
    view, picture_axes = noisy, 2
    if noisy.ndim > 2:
        axis = _axis(channel_axis, noisy.ndim)
        colour = noisy.shape[axis] == 3
        view, picture_axes = np.moveaxis(noisy, axis, -1 if colour else 0), 2 + colour
    for index in np.ndindex(view.shape[:-picture_axes]):
        view[index] = through_jpeg(view[index], quality)
    return noisy


def _checked(levels: tuple[float, float], dtype: np.dtype) -> tuple[float, float]:
    if np.shape(levels) != (2,) or not -np.inf < levels[0] < levels[1] < np.inf:
        raise ValueError(f"the levels must be two finite numbers, low then high, not {levels}")
    low, high = map(float, levels)
    if dtype.kind == "f":
        fits = max(-low, high) <= float(np.finfo(dtype).max)
    else:
        least, most = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
        fits = least <= low and high <= most and low.is_integer() and high.is_integer()
    if not fits:
        raise ValueError(f"{dtype} cannot hold the levels {low:g} and {high:g}")
    return low, high


def _axis(channel_axis: int, ndim: int) -> int:
    if not -ndim <= channel_axis < ndim:
        raise ValueError(f"channel_axis {channel_axis} is not one of the picture's {ndim} axes")
    return channel_axis % ndim


def _chosen(channels: Sequence[int], shape: tuple[int, ...], channel_axis: int) -> np.ndarray:
    """True in the chosen channels; broadcasts against the picture."""
    layout = [1] * len(shape)
    count = 1
    if len(shape) > 2:
        axis = _axis(channel_axis, len(shape))
        count = layout[axis] = shape[axis]
    for channel in channels:
        if channel not in range(count):
            raise ValueError(f"there is no channel {channel}: the picture has {count}, from 0 on")
    return np.isin(np.arange(count), channels).reshape(layout)
