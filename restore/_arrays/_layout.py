"""Which axes of an array are frames, channels, rows and columns."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

# None is taken: as in scikit-image, it says that there are no channels.
ChannelAxis = int | str | None
AUTO = "auto"

MOSAIC_COLOURS = tuple(np.s_[..., row::2, column::2] for row in (0, 1) for column in (0, 1))
"""The four planes of a Bayer mosaic, each of one colour."""

_COLOUR = (3, 4)


def reads_two_ways(shape: tuple[int, ...]) -> bool:
    """Whether a short axis could be either channels, or frames or columns."""
    if len(shape) < 3:
        return False
    before, middle, last = shape[-3:]
    if last in _COLOUR:
        return before in _COLOUR and middle > max(_COLOUR)
    return last == 2 or (last != 1 and before in _COLOUR)


@dataclass(frozen=True)
class Layout:
    shape: tuple[int, ...]
    channel_axis: int | None

    @classmethod
    def of(cls, shape: tuple[int, ...], channel_axis: ChannelAxis = AUTO) -> "Layout":
        """Unless told, a last axis of 1, 3 or 4 is the channels, and leading axes are frames."""
        if len(shape) < 2 or 0 in shape:
            raise ValueError(f"a picture needs rows and columns; this array has shape {shape}")
        if isinstance(channel_axis, str) and channel_axis == AUTO:
            if reads_two_ways(shape):
                raise ValueError(
                    f"an array of shape {shape} can be read two ways; set channel_axis to the "
                    "channels' axis, or to None for a stack of grey frames"
                )
            channel_axis = -1 if len(shape) > 2 and shape[-1] in (1, *_COLOUR) else None
        if channel_axis is None:
            return cls(shape, None)
        axes = len(shape)
        if not isinstance(channel_axis, Integral) or axes < 3 or not -axes <= channel_axis < axes:
            raise ValueError(f"an array of shape {shape} has no channel axis {channel_axis!r}")
        return cls(shape, int(channel_axis) % axes)

    def stack(self, array: Any) -> Any:
        """A view of shape (*frames, channels, height, width)."""
        if self.channel_axis is None:
            return array[..., None, :, :]
        return np.moveaxis(array, self.channel_axis, -3)

    def unstack(self, stack: Any) -> Any:
        if self.channel_axis is None:
            return stack[..., 0, :, :]
        return np.moveaxis(stack, -3, self.channel_axis)

    def mask_stack(self, mask: Any, what: str = "mask", bit: int = 1) -> Any:
        """A mask as a stack of bytes, `bit` where it is true.

        It may leave out the channels, or the channels and the frames.
        """
        plain = tuple(size for axis, size in enumerate(self.shape) if axis != self.channel_axis)
        if mask.shape == self.shape:
            mask = self.stack(mask)
        elif mask.shape in (plain, plain[-2:]):
            mask = mask[..., None, :, :]
        else:
            raise ValueError(f"the {what} has shape {mask.shape}, the picture {self.shape}")
        channels = 1 if self.channel_axis is None else self.shape[self.channel_axis]
        if mask.dtype.kind not in "buif":
            raise ValueError(f"the {what} must hold truth values or numbers, not {mask.dtype}")
        marks = mask.astype(bool, copy=False).view(np.uint8)
        return np.broadcast_to(
            marks if bit == 1 else marks * np.uint8(bit), (*plain[:-2], channels, *plain[-2:])
        )
