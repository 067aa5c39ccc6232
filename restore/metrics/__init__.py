"""How close a picture is to its original."""

import math

import numpy as np
from numpy.typing import ArrayLike

from restore._arrays import AUTO, ChannelAxis, Layout, nominal_range

__all__ = ["psnr", "relative_error", "ssim"]

# Scores are taken in pieces of about this many samples, so that they need little memory.
_PIECE = 1 << 17
_SSIM_WINDOW = 7


def psnr(reference: ArrayLike, image: ArrayLike, *, data_range: float | None = None) -> float:
    """The peak signal-to-noise ratio.

    Parameters
    ----------
    reference : array_like
        The original.
    image : array_like
        The picture to score, of the same shape.
    data_range : float, optional
        The distance from black to white. By default 255 for 8 bits, 65535 for 16, and for floats
        1 or 255, whichever holds the reference.

    Returns
    -------
    float
        In dB; infinite for equal pictures.

    Raises
    ------
    ValueError
        If the shapes differ or the pictures are empty, or `data_range` is not above 0.

    Examples
    --------
    >>> round(psnr([[0, 100]], [[0, 110]], data_range=255), 2)
    31.14
    """
    reference, image = _pair(reference, image)
    error, _ = _square_sums(reference, image)
    if error == 0:
        return math.inf
    return 20 * math.log10(_peak(reference, data_range)) - 10 * math.log10(error / reference.size)


def relative_error(reference: ArrayLike, image: ArrayLike) -> float:
    """‖image − reference‖₂ / ‖reference‖₂.

    Parameters
    ----------
    reference : array_like
        The original.
    image : array_like
        The picture to score, of the same shape.

    Returns
    -------
    float
        0 for equal pictures.

    Raises
    ------
    ValueError
        If the shapes differ or the pictures are empty.

    Examples
    --------
    >>> relative_error([[0, 100]], [[0, 110]])
    0.1
    """
    error, size = _square_sums(*_pair(reference, image))
    return math.sqrt(error / size) if size else math.inf if error else 0.0


def ssim(
    reference: ArrayLike,
    image: ArrayLike,
    *,
    data_range: float | None = None,
    channel_axis: ChannelAxis = AUTO,
) -> float:
    """Structural similarity as scikit-image defines it, averaged over channels and frames.

    A picture narrower than the 7×7 window gets the largest window that fits.

    Parameters
    ----------
    reference : array_like
        The original.
    image : array_like
        The picture to score, of the same shape.
    data_range : float, optional
        The distance from black to white. By default 255 for 8 bits, 65535 for 16, and for floats
        1 or 255, whichever holds the reference.
    channel_axis : int, None or "auto", optional
        The axis of the channels, or None if there is none. By default it is told from the shape.

    Returns
    -------
    float
        At most 1, which equal pictures get.

    Raises
    ------
    ValueError
        If the shapes differ or the pictures are empty, or `data_range` is not above 0.

    Examples
    --------
    >>> ramp = np.arange(64, dtype=np.uint8).reshape(8, 8)
    >>> round(ssim(ramp, ramp + 10), 2)
    0.96
    """
    from restore.metrics._ssim import similarity_sum

    reference, image = _pair(reference, image)
    layout = Layout.of(reference.shape, channel_axis)
    one, other = layout.stack(reference), layout.stack(image)
    height, width = one.shape[-2:]
    rim = (min(_SSIM_WINDOW, height, width) - 1) // 2
    rows = max(_PIECE // width, 64)
    peak = _peak(reference, data_range)
    total = 0.0
    for plane in np.ndindex(one.shape[:-2]):
        for top in range(0, height - 2 * rim, rows):
            band = (*plane, slice(top, top + rows + 2 * rim))
            total += similarity_sum(one[band], other[band], 2 * rim + 1, peak)
    return total / (math.prod(one.shape[:-2]) * (height - 2 * rim) * (width - 2 * rim))


def _pair(reference: ArrayLike, image: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    reference, image = np.asarray(reference), np.asarray(image)
    if reference.shape != image.shape:
        raise ValueError(f"the reference has shape {reference.shape}, the picture {image.shape}")
    if reference.size == 0:
        raise ValueError("the picture is empty")
    return reference, image


def _peak(reference: np.ndarray, data_range: float | None) -> float:
    if data_range is None:
        black, white = nominal_range(reference)
        return white - black
    if not 0 < data_range < math.inf:
        raise ValueError(f"data_range must be a number above 0, not {data_range!r}")
    return data_range


def _square_sums(reference: np.ndarray, image: np.ndarray) -> tuple[float, float]:
    """Of the difference, and of the reference."""
    error = size = 0.0
    for truth, guess in np.nditer(
        [reference, image],
        ["external_loop", "buffered"],
        op_dtypes=["f8", "f8"],
        casting="same_kind",
        buffersize=1 << 14,
    ):
        error += float(np.square(guess - truth).sum())
        size += float(np.square(truth).sum())
    return error, size
