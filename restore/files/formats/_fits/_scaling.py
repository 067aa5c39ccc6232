"""Between the numbers that FITS stores and those that they mean: BZERO + BSCALE × stored."""

import math
from dataclasses import dataclass

import numpy as np

from restore.files._picture import as_sample, cast

STORED_TYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}  # by BITPIX
# float32 has 24 bits; two are kept spare, so that neighbouring values stay well apart.
_FLOAT32_STEPS = 2**22


@dataclass(frozen=True)
class Scaling:
    bitpix: int
    zero: float = 0
    scale: float = 1
    blank: int | None = None

    @classmethod
    def holding(cls, dtype: np.dtype, no_data: float | None) -> "Scaling":
        """How a new file stores `dtype`."""
        if dtype.kind == "f":
            return cls(-32 if dtype.itemsize <= 4 else -64)
        bitpix = 8 * dtype.itemsize
        zero = int(np.iinfo(dtype).min) - int(np.iinfo(STORED_TYPES[bitpix]).min)
        return cls(bitpix, zero, 1, None if no_data is None else int(no_data) - zero)

    @property
    def stored_type(self) -> np.dtype:
        return np.dtype(STORED_TYPES[self.bitpix])

    @property
    def is_plain(self) -> bool:
        return (self.zero, self.scale) == (0, 1)

    @property
    def flips_sign(self) -> bool:
        """Whether this is FITS's way to store unsigned integers, and signed bytes."""
        shift = -128 if self.bitpix == 8 else 2 ** (self.bitpix - 1)
        return self.bitpix > 0 and (self.zero, self.scale) == (shift, 1)

    @property
    def dtype(self) -> np.dtype:
        if self.is_plain:
            return self.stored_type.newbyteorder("=")
        if self.flips_sign:
            return np.dtype("i1" if self.bitpix == 8 else f"u{self.bitpix // 8}")
        steps = 2 ** abs(self.bitpix) + abs(self.zero / self.scale)
        return np.dtype(np.float32 if steps <= _FLOAT32_STEPS else np.float64)

    @property
    def no_data(self) -> float | None:
        if self.dtype.kind == "f":
            return math.nan
        return None if self.blank is None else as_sample(self.blank + int(self.zero), self.dtype)

    def meant(self, stored: np.ndarray) -> np.ndarray:
        if self.is_plain:
            return stored.astype(self.dtype, copy=False)
        if self.flips_sign:
            return (stored ^ self._sign_bit(stored.dtype)).view(self.dtype)
        values = (stored.astype(np.float64) * self.scale + self.zero).astype(self.dtype, copy=False)
        if self.blank is not None:
            values[stored == self.blank] = np.nan
        return values

    def stored(self, values: np.ndarray) -> np.ndarray:
        if self.is_plain:
            return values
        if self.flips_sign:
            stored = np.empty(values.shape, self.stored_type)
            return np.bitwise_xor(values, self._sign_bit(values.dtype), stored, casting="unsafe")
        exact = (values.astype(np.float64) - self.zero) / self.scale
        if self.bitpix < 0:
            return exact
        stored = cast(np.nan_to_num(exact), self.stored_type.newbyteorder("="))
        if self.blank is not None:  # a measured value must not turn into the mark for none
            stored[stored == self.blank] = self.blank + (-1 if self.blank > 0 else 1)
            stored[np.isnan(exact)] = self.blank
        return stored

    def _sign_bit(self, dtype: np.dtype) -> np.integer:
        return dtype.type(np.iinfo(dtype).min or 2 ** (self.bitpix - 1))
