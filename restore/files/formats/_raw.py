"""Telling a camera's RAW file. What a TIFF reader finds in one is only its preview."""

from typing import Any

REFUSAL = (
    "it is a camera's RAW file; write its mosaic to a TIFF with LibRaw's "
    "`unprocessed_raw -T FILE` or with `dcraw -D -4 -T FILE`, and restore that"
)
# fmt: off
SUFFIXES = (
    ".dng", ".nef", ".nrw", ".cr2", ".cr3", ".crw", ".arw", ".sr2", ".srf", ".raf", ".orf", ".rw2",
    ".rwl", ".pef", ".srw", ".kdc", ".dcr", ".k25", ".erf", ".mef", ".mos", ".mrw", ".3fr", ".fff",
    ".iiq", ".x3f", ".gpr",
)
# fmt: on
SIGNATURE = (
    rb"II\*\0.{4}(CR\x02|IIII)|II.{4}HEAPCCDR|.{4}ftypcrx |FUJIFILMCCD-RAW|IIR[OS]\x08\0|MMOR\0\0"
    rb"|IIU\0|\0MRM|FOVb"
)

_SENSOR_DATA = (32803, 34892)  # the colour models "filter array" and "linear raw"
# Sony's, Epson's, Samsung's, Kodak's and Nikon's, and Pentax's.
_MAKERS_COMPRESSIONS = (32767, 32769, 32770, 32867, 34713, 65535)
_MAKE, _DNG_VERSION, _KODAK_KDC = 271, 50706, 65024
_OFFSETS = (4, 13)  # the types LONG and IFD


def is_raw(pages: list[Any]) -> bool:
    """Whether tifffile's pages are a RAW file's.

    A maker's tags alone prove nothing, since converters copy them into the TIFFs that they develop.
    """
    first = pages[0]
    try:
        below = list(first.pages or ())
    except Exception:  # the pages themselves may be sound
        below = []
    for page in (*pages, *below):
        if page.photometric in _SENSOR_DATA or page.compression in _MAKERS_COMPRESSIONS:
            return True
    # Kodak's tag points to a directory. EPICS numbers its own tags of text and values through it.
    kodak = first.tags.get(_KODAK_KDC)
    if _MAKE in first.tags and kodak and kodak.dtype in _OFFSETS and "EPICS" not in first.software:
        return True
    only_previews = all(page.is_reduced for page in pages) and bool(first.subifds)
    return only_previews and (_MAKE in first.tags or _DNG_VERSION in first.tags)
