"""How a TIFF was stored, so that its copy can be stored the same way."""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from restore.files._origin import Origin
from restore.files.formats._tiff._ifd import Dialect, Tag

WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, CMYK, YCBCR = 0, 1, 2, 3, 5, 6
UNCOMPRESSED, LZW, OLD_JPEG, JPEG, PACKBITS, LZMA, ZSTANDARD = 1, 5, 6, 7, 32773, 34925, 50000
FAX, DEFLATE = (2, 3, 4), (8, 32946)
NO_PREDICTOR, DIFFERENCES, FLOAT_PREDICTORS = 1, 2, (3, 34894, 34895)
# A baseline reader takes 1 for each: bit order, orientation, planes, predictor and sample format.
OPTIONAL_TAGS = (266, 274, 284, 317, 339)
# The software's name is no loss. IPTC, Photoshop's data and the no-data value have fields too.
_TAGS_NOT_MISSED = (305, 33723, 34377, 42113)


class Coding(NamedTuple):
    """How a page's samples become its strips or tiles."""

    compression: int = DEFLATE[0]
    predictor: int = NO_PREDICTOR
    planar: bool = False
    tile: tuple[int, int] | None = None
    rows: int = 0  # of a strip; 0 leaves that to the writer
    lowest_bit_first: bool = False
    fax_options: int = 0


class Mask(NamedTuple):
    """A page that says which pixels of another are valid. It is copied as it is."""

    tags: tuple[Tag, ...]
    tiled: bool
    offsets: tuple[int, ...]
    counts: tuple[int, ...]


class Page(NamedTuple):
    coding: Coding
    tags: tuple[Tag, ...]  # what it says, such as its time; the first's less those in `Metadata`
    exif: dict[int, list[Tag]]  # the directories that its EXIF pointers lead to
    format_tags: tuple[Tag, ...] = ()  # such as its number and resolution
    masks: tuple[Mask, ...] = ()  # those that follow it
    stated: tuple[int, ...] = (284,)  # of OPTIONAL_TAGS, those that it has


@dataclass(frozen=True)
class TiffLayout:
    dialect: Dialect
    colour_model: int
    bits: int
    extrasamples: tuple[int, ...]
    samples: tuple[int, bool, str]  # as read: the channels, whether there is alpha, and the type
    uninterpreted: bool = False  # whether the picture is the stored samples, whatever they show
    alpha_at: int = -1  # among the stored samples
    description: bytes | None = None  # if it says what array the pages form
    pages: tuple[Page, ...] = field(default=(), compare=False)  # one, if frames share a directory
    size: tuple[int, int, int] = (0, 0, 0)  # frames, height, width
    turned_by: int = 1  # the orientation that has been applied since
    unmovable: tuple[str, ...] = ()  # words for the parts that point to places in the file
    origin: Origin | None = field(default=None, compare=False)
    # Of each frame's strips or tiles, if a copy of the file can take new samples in their place.
    offsets: tuple[tuple[int, ...], ...] = field(default=(), compare=False)

    @property
    def photometric(self) -> int | None:
        """The colour model, where the samples are passed through uninterpreted."""
        return self.colour_model if self.uninterpreted else None

    @property
    def has_palette(self) -> bool:
        return self.colour_model == PALETTE and not self.uninterpreted

    @property
    def is_inverted(self) -> bool:
        return self.colour_model == WHITE_IS_ZERO and not self.uninterpreted

    @property
    def set_files(self) -> tuple[str, ...]:
        """The files of the OME set that this is one of."""
        from restore.files.formats._tiff._ome import files_of_set

        return files_of_set(self.description or b"")

    def upright(self, orientation: int) -> "TiffLayout":
        """The layout once the pixels have been turned."""
        frames, height, width = self.size
        size = (frames, width, height) if orientation > 4 else self.size
        return replace(self, size=size, turned_by=orientation)

    def only_in_tiff(self) -> list[str]:
        """Words for what any other format loses."""
        tags = [tag for page in self.pages for tag in page.tags]
        described = self.description and not says_only_shape(self.description)
        said = [tag for tag in tags if not says_only_shape(tag.data)]
        lost = list(self.unmovable)
        if described or any(tag.code not in _TAGS_NOT_MISSED for tag in said):
            lost.append("the TIFF tags")
        if any(page.masks for page in self.pages):
            lost.append("the TIFF's mask page")
        is_plain = not self.uninterpreted or self.colour_model in (BLACK_IS_ZERO, RGB)
        if 1 in self.extrasamples or not is_plain:
            lost.append("the TIFF's colour model (values are written as stored)")
        return lost


def says_only_shape(description: bytes) -> bool:
    """Whether a TIFF's description is tifffile's note of the array, with nothing added."""
    return bool(
        re.fullmatch(rb'{"shape": \[[\d, ]*](, "(axes|truncated)": "?\w*"?)*}\0*', description)
    )
