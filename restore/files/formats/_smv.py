"""SMV, the format of ADSC's detectors and of d*TREK, through fabio."""

from typing import Any, BinaryIO

from fabio.dtrekimage import DtrekImage
from fabio.fabioutils import BytesIO

from restore.files._picture import CUT_OFF, Opened, Picture, Refusal, unsupported
from restore.files.formats._array import grey_header, opened_array, origin_of
from restore.files.formats._libraries import quiet, write_by_name


def open_smv(stream: BinaryIO) -> Opened:
    pixels = _image(stream).data
    return opened_array(grey_header(stream, "SMV", pixels.shape, pixels.dtype), pixels.__getitem__)


def write_smv(stream: BinaryIO, picture: Picture) -> list[str]:
    pixels = picture.pixels
    if (origin := origin_of(picture.header, "SMV")) is None:
        fields = {"TYPE": "unsigned_short"} if pixels.dtype == "uint16" else {}
        write_by_name(stream, DtrekImage(pixels.reshape(pixels.shape[-2:]), fields).write)
        return []
    with origin.opened() as source:
        fields = _image(source).header
        source.seek(0)
        stream.write(source.read(int(fields["HEADER_BYTES"])))
    dtype = pixels.dtype.newbyteorder(">" if "big" in fields.get("BYTE_ORDER", "") else "<")
    stream.write(pixels.astype(dtype).tobytes())
    return []


def _image(stream: BinaryIO) -> Any:
    stream.seek(0)
    try:
        with quiet("fabio"):
            image = DtrekImage().read(BytesIO(stream.read()))
    except (OSError, ValueError) as error:
        if "size" not in str(error).lower():
            raise
        raise Refusal(f"{CUT_OFF}, or has another size than its header says") from None
    # fabio takes any TYPE for unsigned, and does not expand Rigaku's large counts.
    if "Data_type" not in image.header and image.header.get("TYPE", "").startswith("signed"):
        raise unsupported(f"SMV of the type {image.header['TYPE']}")
    if "RAXIS_COMPRESSION_RATIO" in image.header:
        raise unsupported("SMV with R-AXIS compression")
    if image.data is None:
        raise Refusal("it has no pixels")
    return image
