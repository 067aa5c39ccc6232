"""DICOM without pydicom. imageio reads plain grey rightly; whatever else it is given is refused."""

import io
import re
from typing import Any, BinaryIO

import numpy as np
from imageio.plugins._dicom import CompressedDicom, SimpleDicomReader

from restore.files._metadata import Metadata
from restore.files._picture import Header, Opened, Refusal, check_size
from restore.files.formats._table import needs_extra


def open_plain(stream: BinaryIO, max_pixels: int) -> Opened:
    content = stream.read()
    try:
        file = SimpleDicomReader(io.BytesIO(content))
        model = re.search(rb"MONOCHROME[12]|PALETTE COLOR", content)  # an icon's comes later
        if file.SamplesPerPixel != 1 or (model and model[0] == b"PALETTE COLOR"):
            raise Refusal(needs_extra("colour DICOM"))
        header = Header(tuple(file.shape), np.dtype("u1"))
        check_size(header, header.frame_count, max_pixels)
        pixels = file.get_numpy_array()
    except Refusal:
        raise
    except CompressedDicom:
        raise Refusal(needs_extra("compressed DICOM")) from None
    except Exception:
        raise Refusal(needs_extra("this DICOM file is damaged, or")) from None
    if not _is_possible(pixels, file.info):
        raise Refusal(needs_extra("DICOM with these bits or this rescaling"))
    notes = ("the DICOM header is left out",)
    header = Header(pixels.shape, pixels.dtype, format="DICOM", metadata=Metadata(notes=notes))
    return Opened(header, lambda: header.holding(pixels[..., None]))


def _is_possible(pixels: np.ndarray, tags: Any) -> bool:
    """imageio keeps a sample's unused bits, and rescales into types in which values wrap round."""
    bits, is_signed = tags.get("BitsStored", tags["BitsAllocated"]), tags["PixelRepresentation"]
    ends = np.array([pixels.min(), pixels.max()], float)
    if pixels.dtype == np.int8 and tags["BitsAllocated"] > 8 and ends[0] < 0:
        return False
    stored = np.rint((ends - tags.get("RescaleIntercept", 0)) / tags.get("RescaleSlope", 1))
    low = -(2 ** (bits - 1)) if is_signed else 0
    return bool(low <= stored.min() and stored.max() < low + 2**bits)
