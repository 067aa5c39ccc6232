"""Writing DICOM: the source's header, as that of an image derived from it."""

import io
from typing import Any, BinaryIO

import numpy as np
import pydicom
from pydicom import uid

from restore._version import __version__
from restore.files._picture import Picture
from restore.files.formats._array import origin_of
from restore.files.formats._dicom._read import Image
from restore.files.formats._libraries import quiet

_ALWAYS_LOSSY = (uid.JPEGBaseline8Bit, uid.JPEGExtended12Bit, uid.JPEGLSNearLossless)
_OF_COMPRESSED_FRAMES = ("ExtendedOffsetTable", "ExtendedOffsetTableLengths")
_LONGEST_DESCRIPTION = 1024


def write_dicom(stream: BinaryIO, picture: Picture) -> list[str]:
    if (origin := origin_of(picture.header, "DICOM")) is None:
        raise ValueError("the picture does not fit its DICOM header any more; write a TIFF")
    with origin.opened() as source, quiet("pydicom"):
        try:
            image = Image(source)
            warnings = _set_pixels(image, _stored(image, picture.pixels))
            _derive(image.tags, picture.metadata.settings)
            image.tags.preamble = bytes(128)  # which could describe the old pixels, as a TIFF
            has_identity = bool(image.tags.get("SOPClassUID"))
            pydicom.dcmwrite(content := io.BytesIO(), image.tags, enforce_file_format=has_identity)
        except Exception as error:  # pydicom parses an element only when it is needed
            cause = " ".join(str(error).split())[:120]
            raise ValueError(
                f"the DICOM header cannot be copied ({cause}); write a TIFF"
            ) from error
    stream.write(content.getbuffer())
    return warnings


def _stored(image: Image, pixels: np.ndarray) -> np.ndarray:
    """Untouched pixels keep their numbers."""
    stored = image.stored.copy()
    changed = pixels != image.meant(stored)
    values = (pixels[changed].astype(np.float64) - image.intercept) / image.slope
    if stored.dtype.kind != "f" and not image.is_palette:
        values = np.clip(np.rint(values), *image.limits)
    stored[changed] = values
    return stored


def _set_pixels(image: Image, stored: np.ndarray) -> list[str]:
    tags, warnings = image.tags, []
    if image.syntax.is_compressed:
        warnings.append(f"the DICOM image is written without its compression ({image.syntax.name})")
        for raw in list(tags.elements()):  # some files lack the types that their syntax promises
            if getattr(raw, "is_implicit_VR", False):
                tags[raw.tag] = tags[raw.tag]
        tags.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
        if image.syntax in _ALWAYS_LOSSY:
            tags.LossyImageCompression = "01"
        for name in _OF_COMPRESSED_FRAMES:
            tags.pop(name, None)
    if image.is_colour and (model := tags.PhotometricInterpretation) != "RGB":
        warnings.append(f"the DICOM image's colours are written as RGB, not as {model}")
        tags.PhotometricInterpretation, tags.PlanarConfiguration = "RGB", 0
    if image.is_palette:
        for element in [element for element in tags if "PaletteColor" in element.keyword]:
            del tags[element.tag]
        tags.SamplesPerPixel, tags.PixelRepresentation = 3, 0
        tags.BitsAllocated = tags.BitsStored = 8 * stored.itemsize
        tags.HighBit = tags.BitsStored - 1
    if image.is_colour and tags.get("PlanarConfiguration"):
        stored = np.moveaxis(stored, -1, -3)
    for name, value in (("Smallest", stored.min()), ("Largest", stored.max())):
        if f"{name}ImagePixelValue" in tags and stored.dtype.kind != "f":
            tags[f"{name}ImagePixelValue"].value = int(value)
    if tags.BitsAllocated == 1:
        content = pydicom.pixels.pack_bits(stored.ravel())
    else:
        dtype = stored.dtype.newbyteorder("<" if image.syntax.is_little_endian else ">")
        content = stored.astype(dtype).tobytes()
    kind = "OB" if tags.BitsAllocated <= 8 else "OW"
    kind = kind if image.element == "PixelData" else tags[image.element].VR
    tags.add_new(image.element, kind, content + bytes(len(content) % 2))
    return warnings


def _derive(tags: Any, settings: str | None) -> None:
    if tags.get("SOPClassUID") and tags.get("SOPInstanceUID"):
        source = pydicom.Dataset()
        source.ReferencedSOPClassUID = tags.SOPClassUID
        source.ReferencedSOPInstanceUID = tags.SOPInstanceUID
        tags.SourceImageSequence = [*tags.get("SourceImageSequence", ()), source]
    tags.SOPInstanceUID = tags.file_meta.MediaStorageSOPInstanceUID = uid.generate_uid(None)
    kinds = tags.get("ImageType") or ()
    rest = [] if isinstance(kinds, str) else list(kinds)[1:]
    tags.ImageType = ["DERIVED", *(rest or ["SECONDARY"])]
    step = f"Impulse noise removed by restore-cg {__version__} {settings or ''}".strip()
    steps = filter(None, (tags.get("DerivationDescription"), step))
    tags.DerivationDescription = "; ".join(steps)[:_LONGEST_DESCRIPTION]
