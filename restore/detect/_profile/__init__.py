"""What a frame is: its range, its noise at each brightness, counts, mosaic, tones and zoom.

All of it goes by the frame's values and not by their type, and is measured when first asked for.
"""

from functools import cached_property

import numpy as np

from restore._arrays import Range, nominal_range
from restore.detect._common._sampling import FIRST_SAMPLE, Sites, sample
from restore.detect._frame import Frame
from restore.detect._profile import _counts, _gaussian, _mosaic, _range, _tones, _zoom
from restore.detect._profile._noise import Noise as Noise, measure_noise, sigma_of

# Enough sites to measure the noise to a few per cent at each of a dozen brightnesses.
_WIDE_SAMPLE = 8192
# A square of this side shows what kind of page it is.
_MIDDLE = 1024
# Beyond this fraction, samples that jump to the ends of the range are salt or pepper.
_DENSE_EXTREMES = 0.02
# In a drawing, a map or a mask, this fraction of the squares hold one value. A depth map
# needs only the second, since its values come in terraces, and a sensor's noise does not.
_FLAT, _TERRACED = 0.6, 0.3
# In white noise, neighbours differ by at least this part of what second neighbours do. On a level
# background, the middle half of the values lies within so many σ, and this part of the range.
_WHITE, _LEVEL, _NARROW = 0.85, 4, 0.1


class Profile:
    is_inherited = False
    """Whether most of it was measured on another frame of the stack."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.pieces = frame.pieces()
        self.planes = [piece.planes for piece in self.pieces]
        self.pixels = sum(planes[0].size for planes in self.planes)
        """In the pieces."""
        self.channels = range(frame.shape[0])
        self.is_seen_whole = self.planes[0].shape == frame.shape

    @cached_property
    def sites(self) -> Sites:
        return sample(self.pieces, FIRST_SAMPLE)

    @cached_property
    def _wide_sites(self) -> Sites:
        return sample(self.pieces, _WIDE_SAMPLE, corner=True)

    @cached_property
    def _wide_squares(self) -> list[np.ndarray]:
        return [self._wide_sites.squares(channel, 3) for channel in self.channels]

    @cached_property
    def middle(self) -> np.ndarray:
        """A part of the first channel."""
        plane = self.planes[len(self.planes) // 2][0]
        top, left = (max(length - _MIDDLE, 0) // 2 for length in plane.shape)
        return plane[top : top + _MIDDLE, left : left + _MIDDLE]

    @cached_property
    def extremes(self) -> Range:
        """Of the measured samples."""
        parts = [p.planes if p.guessed is None else p.planes[~p.guessed] for p in self.pieces]
        parts = [part for part in parts if part.size] or self.planes
        return float(min(part.min() for part in parts)), float(max(part.max() for part in parts))

    @cached_property
    def _white_of_8_bits(self) -> float | None:
        return _range.white_of_8_bits(self.sites.values[:, 0], self.extremes)

    @property
    def has_8_bits(self) -> bool:
        return self._white_of_8_bits is not None

    @cached_property
    def is_whole_numbers(self) -> bool:
        values = np.append(self.sites.values[:, 0], self.extremes)
        return np.array_equal(values, np.rint(values))

    @property
    def step(self) -> float:
        """The least that two values can differ by, or 0."""
        white = self._white_of_8_bits
        return white / 255 if white else float(self.is_whole_numbers)

    @cached_property
    def value_range(self) -> Range:
        """Black and white."""
        return self.frame.data_range or self.range_of(self.extremes)

    @property
    def nominal_range(self) -> Range:
        """Black and white as the user gives them or the type suggests them."""
        ends = np.array(self.extremes, self.planes[0].dtype).astype(self.pieces[0].samples.dtype)
        return self.frame.data_range or nominal_range(ends)

    def range_of(self, extremes: Range) -> Range:
        """Black and white, if these were the extremes."""
        if self._white_of_8_bits is None:
            return _range.value_range(extremes, self.is_whole_numbers)
        return 0.0, 1.0 if extremes == (0, 1) and self.is_two_tone else self._white_of_8_bits

    @cached_property
    def span(self) -> float:
        """From black to white, or across the tones if a few outliers have set the range."""
        span = self.value_range[1] - self.value_range[0]
        if self.has_8_bits:
            return span
        return _range.narrowed(self.sites.values, self.extremes, span, self.is_whole_numbers)

    @cached_property
    def zoom(self) -> _zoom.Zoom | None:
        return _zoom.find_zoom(self.pieces, self.frame.shape[1:])

    @cached_property
    def is_grey(self) -> bool:
        """Whether it has three channels that are equal."""
        # One row rules out nearly every colour picture.
        parts = self.planes[0][:, self.planes[0].shape[1] // 2], *self.planes
        guesses = (piece.guessed for piece in self.pieces if piece.guessed is not None)
        return len(self.channels) == 3 and all((p == p[0]).all() for p in (*parts, *guesses))

    @cached_property
    def is_two_tone(self) -> bool:
        """Whether it holds nothing but its extremes, which may be one."""
        low, high = map(self.planes[0].dtype.type, self.extremes)
        parts = self.sites.values[:, 0], *self.planes
        return all(((part == low) | (part == high)).all() for part in parts)

    @cached_property
    def is_ordered_dither(self) -> bool:
        return self.is_two_tone and _tones.is_ordered_dither(self.middle)

    @cached_property
    def is_dithered_or_classes(self) -> bool:
        return _tones.is_dithered_or_classes(self.sites, self.value_range[1] - self.value_range[0])

    @cached_property
    def one_count(self) -> tuple[float, ...] | None:
        """In a frame of low counts, the value of a single one in each channel."""
        units = []
        for channel in self.channels:
            units.append(_counts.one_count(self.sites, channel, self.extremes, self.pixels))
            if not units[-1]:
                return None
        return tuple(units)

    @cached_property
    def is_mosaic(self) -> bool:
        if self.frame.mosaic is not None:
            return self.frame.mosaic
        return len(self.channels) == 1 and _mosaic.is_mosaic(
            self._wide_sites, self._wide_squares[0]
        )

    @cached_property
    def _squares(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each channel: of nearest neighbours of one colour, and of second neighbours."""
        return [
            (each[::2, ::2] if self.is_mosaic else each[:2, :2], each[::2, ::2])
            for each in self._wide_squares
        ]

    @cached_property
    def noise(self) -> tuple[Noise, ...]:
        """Of each channel."""
        steps = self.one_count or [None] * len(self.channels)
        return tuple(map(measure_noise, *zip(*self._squares, strict=True), steps))

    def gaussian_sigma(self, channel: int, levels: Range | None = None) -> float:
        """Of the white noise that is worth a word, among the samples that are not at `levels`."""
        windows = self.sites.values[channel, self.sites.grid]
        toned = np.ones(windows.shape, np.bool_)
        for level in levels or ():
            toned &= windows != windows.dtype.type(level)
        return _gaussian.gaussian_sigma(windows, toned, self.value_range)

    @cached_property
    def is_display_image(self) -> bool:
        """Whether it was made for the eye, and is not a sensor's numbers."""
        return self.has_8_bits and not (self.one_count or self.is_mosaic or self._is_mostly_noise)

    @property
    def _is_mostly_noise(self) -> bool:
        """As a sky or a dark frame is, and no photograph."""
        sites = self.sites
        near, far = (sigma_of(sites.squares(0, 2, gap).reshape(4, -1)) for gap in (1, 2))
        lower, upper = np.quantile(sites.values[0, 0], [0.25, 0.75])
        # Dense impulses are white noise too, and fill much more of the range.
        if upper - lower > _NARROW * 255 * self.step:
            return False
        is_white = len(self.channels) == 1 and near > max(_WHITE * far, self.step / 2)
        return bool(is_white and upper - lower < _LEVEL * near)

    @cached_property
    def has_dense_extremes(self) -> bool:
        def are_dense(one: np.ndarray, other: np.ndarray) -> bool:
            jumps = ((one == one.min()) | (one == one.max())) & (one != other)
            return int(jumps.sum()) > max(_DENSE_EXTREMES * len(one), 2)

        return not self.one_count and any(
            are_dense(*each[0]) for each, _ in self._squares if each.size
        )

    @cached_property
    def is_drawing(self) -> bool:
        """Whether most of it has no noise at all, as no sensor's frame does."""
        if self.one_count:
            return False
        near, far = (np.count_nonzero(np.ptp(each, axis=(0, 1)) == 0) for each in self._squares[0])
        count = self._squares[0][0].shape[-1]
        is_terraced = near >= _TERRACED * count and far < _WHITE * near and not self.has_8_bits
        return bool(near >= _FLAT * count or is_terraced)
