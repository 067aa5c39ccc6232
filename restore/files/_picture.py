"""A picture in memory, and what can be known of one before it is decoded."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from restore._arrays import AUTO, ChannelAxis
from restore.files._metadata import Metadata


@dataclass(frozen=True)
class Header:
    """A picture without its pixels. The fields mean what they mean in `Picture`."""

    shape: tuple[int, ...]
    dtype: np.dtype
    colour: bool = False
    has_alpha: bool = False
    peak: int | None = None
    format: str | None = None
    metadata: Metadata = field(default_factory=Metadata)

    @property
    def frames(self) -> tuple[int, ...]:
        return self.shape[: -3 if self.colour else -2]

    @property
    def frame_count(self) -> int:
        return math.prod(self.frames)

    @property
    def height(self) -> int:
        return self.shape[len(self.frames)]

    @property
    def width(self) -> int:
        return self.shape[len(self.frames) + 1]

    @property
    def channels(self) -> int:
        return self.shape[-1] if self.colour else 1

    @property
    def white(self) -> int:
        """The value of white and of opaque."""
        return self.peak or (int(np.iinfo(self.dtype).max) if self.dtype.kind in "iu" else 1)

    @property
    def no_data(self) -> float | None:
        """The value, which may be NaN, of the samples that the file marks as not measured."""
        return self.metadata.no_data

    @property
    def absent(self) -> np.ndarray | None:
        """Of shape (H, W): the cells that the file marks as not measured in any frame."""
        return self.metadata.absent

    def as_grey(self) -> "Header":
        """The header of this RGB picture once its three channels have been found equal."""
        # A palette's greys need no RGB, unless its profile is one for RGB.
        as_rgb = not self.metadata.palette or self.metadata.icc is not None
        metadata = replace(self.metadata, grey_as_rgb=as_rgb)
        return replace(self, shape=self.shape[:-1], colour=False, metadata=metadata)

    def holding(self, samples: np.ndarray) -> "Picture":
        """The picture of `samples`, whose last axis is the channels and then any alpha."""
        pixels = samples[..., : self.channels] if self.colour else samples[..., 0]
        alpha = np.ascontiguousarray(samples[..., -1]) if self.has_alpha else None
        return Picture(
            np.ascontiguousarray(pixels), self.colour, alpha, self.peak, self.format, self.metadata
        )


@dataclass(frozen=True, eq=False)
class Picture:
    """A picture as it is shown, with all that is needed to write it back.

    `pixels` is (*frames, H, W), or (*frames, H, W, C) when `colour` is set; bool for one bit.
    `alpha` is (*frames, H, W) on the scale of `pixels`. `peak` is the white level, where the file
    declares one under its type's limit. `inks` are the stored samples of a CMYK file.
    `repaired` is true where `pixels` were restored, for an output that flags them.
    """

    pixels: np.ndarray
    colour: bool = False
    alpha: np.ndarray | None = None
    peak: int | None = None
    format: str | None = None
    metadata: Metadata = field(default_factory=Metadata)
    inks: np.ndarray | None = None
    repaired: np.ndarray | None = None

    @classmethod
    def of(cls, array: np.ndarray, channel_axis: ChannelAxis = AUTO) -> "Picture":
        """The picture of a bare array. Unless told, a last axis of 3 or 4 is RGB or RGBA."""
        array = np.asarray(array)
        header = array_header(array.shape, array.dtype, channel_axis)
        return header.holding(channels_last(array, header).astype(header.dtype, copy=False))

    @property
    def header(self) -> Header:
        shape, dtype, has_alpha = self.pixels.shape, self.pixels.dtype, self.alpha is not None
        return Header(shape, dtype, self.colour, has_alpha, self.peak, self.format, self.metadata)

    @property
    def frames(self) -> tuple[int, ...]:
        return self.header.frames

    @property
    def no_data(self) -> float | None:
        return self.metadata.no_data

    @property
    def absent(self) -> np.ndarray | None:
        return self.metadata.absent

    def with_pixels(self, new: np.ndarray) -> "Picture":
        """The same file with other pixels. A one-bit picture may come back as 0 and 1."""
        new, old = np.asarray(new), self.pixels
        if new.shape != old.shape:
            raise ValueError(f"the new pixels have shape {new.shape}, the picture {old.shape}")
        return replace(self, pixels=cast(new, old.dtype, self.peak))

    def each_frame(self) -> Iterator["Picture"]:
        for index in np.ndindex(self.frames):
            alpha, inks, repaired = (
                None if part is None else part[index]
                for part in (self.alpha, self.inks, self.repaired)
            )
            yield replace(
                self, pixels=self.pixels[index], alpha=alpha, inks=inks, repaired=repaired
            )

    def samples(self) -> np.ndarray:
        """The channels and then any alpha, along a last axis that is there for grey too."""
        samples = self.pixels if self.colour else self.pixels[..., None]
        if self.alpha is None:
            return samples
        return np.concatenate([samples, self.alpha[..., None]], axis=-1)


class Member(NamedTuple):
    """An extension or dataset that is restored when its file is."""

    name: str  # as `dataset` takes it
    # In a tomography scan, NeXus's code for each frame: 0 projection, 1 flat, 2 dark, 3 invalid.
    image_key: np.ndarray | None = None


class Repaired(NamedTuple):
    """A band of restored rows, and which of its samples were restored."""

    pixels: np.ndarray
    mask: np.ndarray


Written = tuple[Header, Iterable[Picture]]
"""A picture on its way out: bands of rows that come in order, frame after frame."""


class Opened(NamedTuple):
    """What a format's reader returns: the header at once, the pixels on demand."""

    header: Header
    load: Callable[[], Picture]
    band: Callable[[int, int, int], Picture] | None = None  # of a frame, from a row up to another
    check_complete: Callable[[], None] = lambda: None  # called before any pixels are asked for
    close: Callable[[], None] = lambda: None
    verify: Callable[[], Iterable[str]] = (
        tuple  # warnings that take reading it all, as of checksums
    )
    members: tuple[Member, ...] = ()  # this picture, and those that are restored with it


class Refusal(ValueError):
    """Why a file cannot be read, worded to follow "cannot read NAME: "."""


class MixedPages(Refusal):
    """A TIFF whose pages are not one array; `_pages.read_pages` reads it."""


CUT_OFF = "the file is cut off"
_DATASETS_LISTED = 20


def unsupported(feature: str) -> Refusal:
    """For a file that may well be sound."""
    return Refusal(f"unsupported: {feature}")


def which_dataset(labels: list[str], not_found: str | None) -> Refusal:
    cause = (
        "several pictures could be meant"
        if not_found is None
        else f"it has no picture {not_found!r}"
    )
    more = len(labels) - _DATASETS_LISTED
    listed = "; ".join(labels[:_DATASETS_LISTED]) + f"; and {more} more" * (more > 0)
    return Refusal(f"{cause}; give --dataset one of: {listed}")


def check_size(header: Header, frames: int, max_pixels: int) -> None:
    pixels = frames * header.height * header.width
    if pixels > max_pixels:
        size = f"{header.width}x{header.height}" + (f" in {frames} frames" if frames > 1 else "")
        raise Refusal(
            f"it claims {pixels:,} pixels ({size}), over the limit of {max_pixels:,}; "
            "raise --max-pixels if that is right"
        )
    if pixels <= 0:
        raise Refusal("it has no pixels")


def cast(values: np.ndarray, dtype: np.dtype, peak: int | None = None) -> np.ndarray:
    """`values` as `dtype`: rounded and clipped, never wrapped round."""
    if dtype.kind == "b":
        return values if values.dtype == dtype else values > 0.5
    if dtype.kind == "f" or (values.dtype == dtype and peak is None):
        return values.astype(dtype, copy=False)
    low, high = np.iinfo(dtype).min, peak or np.iinfo(dtype).max
    if values.dtype == dtype:
        return np.minimum(values, high)
    # The largest 64-bit integers round up, out of range, as floats.
    top = float(high) if float(high) <= high else math.nextafter(float(high), 0)
    return np.clip(np.rint(values, dtype=np.float64), low, top).astype(dtype)


def as_sample(value: float, dtype: np.dtype) -> float | None:
    """`value` as a sample of `dtype` holds it, or None if none can."""
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            return float(dtype.type(value))
    fits = dtype.kind != "b" and np.iinfo(dtype).min <= value <= np.iinfo(dtype).max
    return int(value) if fits and value == int(value) else None


def array_header(shape: tuple[int, ...], dtype: np.dtype, channel_axis: ChannelAxis) -> Header:
    """How a bare array is read as a picture."""
    if dtype.kind not in "biuf":
        raise Refusal(f"an array of {dtype} is not a picture")
    if len(shape) < 2 or min(shape) < 1:
        raise Refusal(f"an array of shape {shape} is not a picture")
    dtype, has_alpha = dtype.newbyteorder("="), False
    if isinstance(channel_axis, str):
        channel_axis = -1 if len(shape) > 2 and shape[-1] in (1, 3, 4) else None
        has_alpha = channel_axis is not None and shape[-1] == 4
    if channel_axis is None:
        return Header(shape, dtype)
    if len(shape) < 3 or not -len(shape) <= channel_axis < len(shape):
        raise Refusal(f"an array of shape {shape} cannot have channels on axis {channel_axis}")
    axis = channel_axis % len(shape)
    shape = (*shape[:axis], *shape[axis + 1 :], shape[axis] - has_alpha)
    return Header(shape, dtype, True, has_alpha, metadata=Metadata(channel_axis=axis))


def channels_last(array: np.ndarray, header: Header) -> np.ndarray:
    """A view of the array that `array_header` described, as samples."""
    axis = header.metadata.channel_axis
    return array[..., None] if axis is None else np.moveaxis(array, axis, -1)


def has_equal_channels(pixels: np.ndarray) -> bool:
    """Whether RGB pixels are all grey. A colour picture is known after its first few."""
    flat, step = pixels.reshape(-1, 3), 1 << 16
    parts = (flat[start : start + step] for start in range(0, len(flat), step))
    return all(((p[:, 0] == p[:, 1]) & (p[:, 0] == p[:, 2])).all() for p in parts)
