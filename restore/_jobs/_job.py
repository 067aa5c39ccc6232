"""What is asked for one file, and how that file is read."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from restore._arrays import AUTO, ChannelAxis
from restore.files import (
    DEFAULT_MAX_PIXELS,
    Header,
    LargePicture,
    Member,
    MixedPages,
    Picture,
    can_stream,
    check_output,
    check_writable,
    chosen_suffix,
    holds_members,
    members_of,
    open_large,
    read_header,
    read_picture,
    refuse_inputs,
    same_file,
)
from restore.noise import add_noise
from restore.pipeline import Marks, Options, Survey, fits

_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")

Rows = Callable[[int, slice], np.ndarray]
"""Takes a frame's number and some of its rows."""


class Neighbours(NamedTuple):
    """A file's place in a stack of files."""

    survey: Survey
    before: tuple[tuple[str, str | None], ...]
    after: tuple[tuple[str, str | None], ...]
    """The files, each with its dataset, that hold the frames with which its own are compared."""


@dataclass(frozen=True, kw_only=True)
class Job:
    source: str
    output: str
    options: Options
    format: str | None = None
    max_pixels: int = DEFAULT_MAX_PIXELS
    channel_axis: ChannelAxis = AUTO
    dataset: str | None = None
    noise: float | None = None
    seed: int = 0
    marks: Marks = field(default_factory=Marks, compare=False)
    marks_by_version: Mapping[str, Marks] = field(default_factory=dict, compare=False)
    """In place of `marks`, if they come from a FITS file that has some for each SCI extension."""
    neighbours: tuple[Neighbours, ...] = field(default=(), compare=False)
    """For each of the file's members, if files are one stack."""
    reference: str | None = None
    save_noisy: str | None = None
    save_mask: str | None = None
    further_masks: tuple[str, ...] = ()
    """Of the members after the first."""
    save_defect_map: str | None = None
    figure: str | None = None
    review: str | None = None

    def __post_init__(self) -> None:
        if self.review is not None and Path(self.review).suffix.lower() not in (".html", ".htm"):
            raise ValueError(f"the review page {self.review} must end in .html")

    @property
    def needs_whole_picture(self) -> bool:
        return self.noise is not None or any((self.reference, self.save_noisy, self.figure))

    @property
    def masks(self) -> tuple[str, ...]:
        return (self.save_mask, *self.further_masks) if self.save_mask else ()

    def members(self, header: Header | None) -> list[Member]:
        """The extensions or datasets that are restored. Few formats have any."""
        members = members_of(self.source, self.dataset) if header else []
        if header and len(members) > 1 and not self.needs_whole_picture:
            return members if holds_members(header, self.output, self.format) else members[:1]
        return members[:1]

    def marks_for(self, file: Picture | Header, name: str | None) -> Marks:
        """Of the extension or dataset with this name, with the cells that its file rules out."""
        marks = self.marks
        if self.marks_by_version:
            version = (name or "").partition(",")[2].strip()
            if version not in self.marks_by_version:
                raise ValueError(
                    f"the mask, map or dark frame has several extensions, and none goes with "
                    f"{self.source}; name one, as in file.fits[DQ,1]"
                )
            marks = self.marks_by_version[version]
        return marks if file.absent is None else marks._replace(absent=file.absent)

    def header(self) -> Header | None:
        """None for a TIFF whose pages differ in size or type."""
        try:
            return read_header(self.source, **self._reading)
        except MixedPages:
            return None

    def read(self, path: str) -> Picture:
        return read_picture(path, **self._reading)

    def opened_large(self, path: str) -> AbstractContextManager[LargePicture]:
        return open_large(path, **self._reading)

    @contextmanager
    def frames(self, path: str, *, streamed: bool) -> Iterator[tuple[Header, Rows]]:
        if streamed:
            with self.opened_large(path) as file:
                yield file.header, lambda frame, rows: file.read(frame, rows.start, rows.stop)
        else:
            pixels, header = (picture := self.read(path)).pixels, picture.header
            yield header, lambda frame, rows: pixels[np.unravel_index(frame, header.frames)][rows]

    def streams(self, header: Header) -> bool:
        """Whether the file should, and can, pass through in pieces."""
        # Read in pieces, each frame counts alone against the limit.
        pixels = header.frame_count * header.height * header.width
        is_small = fits(header.shape, self.options) and pixels <= self.max_pixels
        if is_small or self.needs_whole_picture or self.output == "-":
            return False
        if not can_stream(header, self.output, self.format):
            return False
        masks = (*self.marks, self.save_mask, self.save_defect_map, self.options.stack)
        return all(each is None for each in masks) or self.is_stored_upright()

    def is_stored_upright(self) -> bool:
        """Rows come as they are stored, while a mask is drawn on the picture as it is shown."""
        with self.opened_large(self.source) as source:
            return source.header.metadata.orientation == 1

    def options_for(self, file: Picture | Header) -> Options:
        """With what the file declares: its no-data value and, unless the user gave one, white."""
        declared = (0.0, float(file.peak)) if file.peak else None
        value_range = self.options.data_range or declared
        return replace(self.options, data_range=value_range, no_data=file.no_data)

    def noisy(self, picture: Picture) -> np.ndarray:
        """The pixels to restore."""
        if self.noise is None:
            return picture.pixels
        value_range = self.options_for(picture).data_range
        return add_noise(picture.pixels, self.noise, seed=self.seed, levels=value_range)

    def output_suffix(self, picture: Picture | None = None) -> str:
        return chosen_suffix(self.format, picture or self.header())

    @property
    def _reading(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("max_pixels", "channel_axis", "dataset")}


def check_targets(job: Job, other_inputs: list[str]) -> None:
    """Refuse before the work any output that would fail, or replace an input or another output."""
    pictures = [path for path in (job.save_noisy, *job.masks, job.save_defect_map) if path]
    targets = [job.output, *pictures, *filter(None, (job.figure, job.review))]
    inputs = [path for path in (job.source, job.reference, *other_inputs) if path]
    for index, target in enumerate(targets):
        refuse_inputs(target, inputs)
        if any(same_file(target, earlier) for earlier in targets[:index]):
            raise ValueError(f"{target} is named for two outputs")
    if "-" in targets[1:]:
        raise ValueError("only the restored picture can go to standard output")
    check_output(job.output, format=job.format)
    for path in pictures:
        check_output(path)
    if job.figure:
        if Path(job.figure).suffix.lower() not in _FIGURE_SUFFIXES:
            raise ValueError(f"the figure {job.figure} must end in {', '.join(_FIGURE_SUFFIXES)}")
        check_writable(job.figure)
    if job.review:
        check_writable(job.review)
