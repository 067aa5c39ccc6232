"""Reading DICOM: grey as the values that it stands for, such as Hounsfield units; colour as RGB."""

import io
from dataclasses import replace
from functools import cached_property
from typing import BinaryIO

import numpy as np
import pydicom
from pydicom import uid
from pydicom.pixels import apply_color_lut, pixel_array
from pydicom.pixels.utils import get_expected_length, pixel_dtype

from restore.files._metadata import Metadata
from restore.files._origin import Origin
from restore.files._picture import CUT_OFF, Header, Opened, Picture, Refusal, as_sample, check_size
from restore.files.formats._dicom._codecs import register
from restore.files.formats._libraries import quiet

_ELEMENTS = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")
_REST = "the DICOM header (an output named .dcm does)"


def open_dicom(stream: BinaryIO, max_pixels: int) -> Opened:
    with quiet("pydicom"):
        image = Image(stream)
        header = Header(image.shape, np.dtype("u1"), image.is_colour, format="DICOM")
        check_size(header, header.frame_count, max_pixels)
        dtype, padding = image.dtype, image.tags.get("PixelPaddingValue")
    origin = Origin.of(stream, "DICOM", "", (image.shape, dtype.name), _REST)
    no_data = None
    if isinstance(padding, int) and not image.is_colour:
        no_data = as_sample(image.meant(np.array(padding)).item(), dtype)
    header = replace(header, dtype=dtype, metadata=Metadata(origin=origin, no_data=no_data))

    def load() -> Picture:
        with quiet("pydicom"):
            pixels = image.meant(image.stored)
        return header.holding(pixels if header.colour else pixels[..., None])

    return Opened(header, load)


class Image:
    def __init__(self, stream: BinaryIO) -> None:
        stream.seek(0)
        self.tags = tags = pydicom.dcmread(io.BytesIO(stream.read()), force=True)
        self.element = next((name for name in _ELEMENTS if name in tags), "")
        if not self.element:
            raise Refusal(f"it holds no DICOM picture, or {CUT_OFF}")
        if "TransferSyntaxUID" not in tags.file_meta:  # a bare dataset, as old scanners wrote
            is_implicit, is_little = tags.original_encoding
            explicit = uid.ExplicitVRLittleEndian if is_little else uid.ExplicitVRBigEndian
            tags.file_meta.TransferSyntaxUID = (
                uid.ImplicitVRLittleEndian if is_implicit else explicit
            )
        self.syntax = tags.file_meta.TransferSyntaxUID
        if not self.syntax.is_compressed and len(tags[self.element].value) < get_expected_length(
            tags
        ):
            raise Refusal(CUT_OFF)
        self.is_palette = tags.PhotometricInterpretation == "PALETTE COLOR"
        self.is_colour = self.is_palette or tags.SamplesPerPixel > 1
        count, channels = (
            int(tags.get("NumberOfFrames") or 1),
            3 if self.is_palette else tags.SamplesPerPixel,
        )
        self.shape = (
            (count,) * (count > 1) + (tags.Rows, tags.Columns) + (channels,) * self.is_colour
        )
        scaling = [
            None if self.is_colour else tags.get(f"Rescale{n}") for n in ("Slope", "Intercept")
        ]
        self._is_scaled = scaling != [None, None]
        self.slope, self.intercept = float(scaling[0] or 1), float(scaling[1] or 0)

    @cached_property
    def stored(self) -> np.ndarray:
        """With a palette's colours in place of their numbers."""
        register()
        values = pixel_array(self.tags, allow_excess_frames=False)
        values = apply_color_lut(values, self.tags)[..., :3] if self.is_palette else values
        return values.astype(values.dtype.newbyteorder("="), copy=False).reshape(self.shape)

    @property
    def limits(self) -> tuple[int, int]:
        """Of the stored integers."""
        bits = self.tags.BitsStored
        return (
            (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
            if self.tags.PixelRepresentation
            else (0, 2**bits - 1)
        )

    @cached_property
    def dtype(self) -> np.dtype:
        if self.is_palette or self.element != "PixelData":
            return self.stored.dtype
        own = pixel_dtype(self.tags).newbyteorder("=")
        is_identity = (self.slope, self.intercept) == (1, 0)
        if not self._is_scaled or (is_identity and own.itemsize == 1):
            return own
        if not (self.slope.is_integer() and self.intercept.is_integer()):
            return np.dtype(np.float32 if own.itemsize <= 2 else np.float64)
        if self._fits(self.limits, np.int16):  # known without decoding
            return np.dtype(np.int16)
        ends = int(self.stored.min()), int(self.stored.max())
        types = (np.int16, own.type if is_identity else np.int32)
        return np.dtype(next((one for one in types if self._fits(ends, one)), np.float64))

    def meant(self, stored: np.ndarray) -> np.ndarray:
        if (self.slope, self.intercept) != (1, 0):
            stored = stored * np.float64(self.slope) + self.intercept
        return stored.astype(self.dtype, copy=False)

    def _fits(self, ends: tuple[int, int], dtype: type) -> bool:
        room = np.iinfo(dtype)
        return all(room.min <= end * self.slope + self.intercept <= room.max for end in ends)
