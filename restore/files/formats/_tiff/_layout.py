"""How a TIFF was stored, so that its copy can be stored the same way."""

import re
from dataclasses import dataclass, replace
from typing import Any

from restore.files.formats._tiff._ifd import PageTags, Tag

# The software's name is no loss. IPTC, Photoshop's data and the no-data value have fields too.
_TAGS_NOT_MISSED = (305, 33723, 34377, 42113)


@dataclass(frozen=True)
class TiffLayout:
    """How a TIFF was stored, so that its copy can be stored the same way."""

    byteorder: str = "<"
    compressed: bool = False
    planar: bool = False
    tile: tuple[int, int] | None = None
    photometric: int | None = None  # set where the samples are passed through uninterpreted
    colormap: Any = None
    extrasamples: tuple[int, ...] = ()
    description: bytes | None = None
    # The stored shape and type for which an ImageJ, OME or tifffile description is true.
    describes: tuple[tuple[int, ...], str] | None = None
    resolution: tuple[Any, Any, int] | None = None  # the two exact fractions and their unit
    tags: tuple[Tag, ...] = ()  # those with no field of their own
    later_pages: tuple[PageTags, ...] = ()  # empty if none has tags of its own

    def upright(self, orientation: int) -> "TiffLayout":
        """The layout once the pixels have been turned."""
        if orientation > 4 and self.resolution:
            across, down, unit = self.resolution
            return replace(self, resolution=(down, across, unit))
        return self

    def only_in_tiff(self) -> list[str]:
        """Words for what any other format loses."""
        lost = []
        tags = [*self.tags, *(tag for page in self.later_pages for tag in page.tags)]
        described = self.description and not says_only_shape(self.description)
        if described or any(tag.code not in _TAGS_NOT_MISSED for tag in tags):
            lost.append("the TIFF tags")
        if self.extrasamples == (1,) or self.photometric not in (None, 1, 2):
            lost.append("the TIFF's colour model (values are written as stored)")
        return lost


def says_only_shape(description: bytes) -> bool:
    """Whether a TIFF's description is tifffile's note of the array, with nothing added."""
    return bool(
        re.fullmatch(rb'{"shape": \[[\d, ]*](, "(axes|truncated)": "?\w*"?)*}\0*', description)
    )
