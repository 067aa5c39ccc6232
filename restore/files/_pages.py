"""TIFF files whose pages differ in size or type, as scanned documents' often do.

`read_picture` raises `MixedPages` for such a file; here it is a list of pictures.
"""

from collections.abc import Sequence

from restore.files._atomic import PathLike
from restore.files._fit import fit
from restore.files._limits import DEFAULT_MAX_PIXELS
from restore.files._picture import Picture, Refusal, check_size
from restore.files._read import as_shown, explained, open_source
from restore.files._write import output_stream
from restore.files.formats._table import output_format
from restore.files.formats._tiff._read import tiff_stacks
from restore.files.formats._tiff._write import write_tiff_pages


def read_pages(source: PathLike, *, max_pixels: int = DEFAULT_MAX_PIXELS) -> list[Picture]:
    """A picture for each run of like pages, in order. `max_pixels` counts them all."""
    with open_source(source) as (stream, entry), explained(source):
        if entry.name != "TIFF":
            raise Refusal(f"only a TIFF has pages, and this is {entry.name}")
        stacks, left = tiff_stacks(stream), max_pixels
        for header in (stack.header for stack in stacks):
            check_size(header, header.frame_count, max_pixels)
            left -= header.frame_count * header.height * header.width
        if left < 0:
            raise Refusal(f"its pages pass the limit of {max_pixels:,} pixels; raise --max-pixels")
        for stack in stacks:
            stack.check_complete()
        return [as_shown(stack.load()) for stack in stacks]


def write_pages(path: PathLike, pictures: Sequence[Picture]) -> list[str]:
    """Write what `read_pages` read, whole or not at all. Returns warnings."""
    entry = output_format(path, "tif" if path == "-" else None)
    if entry.name != "TIFF":
        raise ValueError(f"cannot write {path}: only TIFF holds pages of different sizes; use .tif")
    fitted = [fit(picture, entry) for picture in pictures]
    with output_stream(path) as stream:
        more = write_tiff_pages(stream, [picture for picture, _ in fitted])
    return list(dict.fromkeys([warning for _, some in fitted for warning in some] + more))
