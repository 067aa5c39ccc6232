"""One file in, one file out."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from restore._arrays import AUTO, ChannelAxis
from restore._cleaning._streamed import stream
from restore.files import (
    DEFAULT_MAX_PIXELS,
    Header,
    LargePicture,
    MixedPages,
    Picture,
    can_stream,
    check_output,
    check_writable,
    chosen_suffix,
    open_large,
    read_header,
    read_picture,
    refuse_inputs,
    replacing,
    same_file,
    write_picture,
)
from restore.noise import add_noise
from restore.pipeline import SCALARS, Marks, Options, Progress, Result, fits, part_of, restore_array

_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")


@dataclass(frozen=True, kw_only=True)
class Job:
    source: str
    output: str
    options: Options
    format: str | None = None
    max_pixels: int = DEFAULT_MAX_PIXELS
    channel_axis: ChannelAxis = AUTO
    noise: float | None = None
    seed: int = 0
    marks: Marks = field(default_factory=Marks, compare=False)
    reference: str | None = None
    save_noisy: str | None = None
    save_mask: str | None = None
    save_defect_map: str | None = None
    figure: str | None = None

    @property
    def needs_whole_picture(self) -> bool:
        extras = (self.reference, self.save_noisy, self.save_mask, self.figure)
        return self.noise is not None or any(extras)


class Cleaned(NamedTuple):
    facts: dict[str, Any]
    """The result's scalars, with `solver`, `samples` and `noise`."""
    warnings: list[str]


def read_mask(source: str, max_pixels: int) -> np.ndarray:
    """True where the file is bright."""
    pixels = read_picture(source, max_pixels=max_pixels).pixels
    return pixels > pixels.max() / 2


def check_targets(job: Job, other_inputs: list[str]) -> None:
    """Refuse before the work any output that would fail, or replace an input or another output."""
    pictures = [path for path in (job.save_noisy, job.save_mask, job.save_defect_map) if path]
    targets = [job.output, *pictures, *([job.figure] if job.figure else [])]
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


def clean(job: Job, progress: Progress = lambda _: None, picture: Picture | None = None) -> Cleaned:
    """`picture` is the source, if that has been read already."""
    if picture is None:
        header = header_of(job)
        if job.save_defect_map and (header is None or header.frame_count < 2):
            raise ValueError(f"--save-defect-map needs a stack of like frames, unlike {job.source}")
        if header is None:
            return _page_by_page(job, progress)
        if _must_stream(job, header):
            return _streamed(job, progress)
    picture = picture or _read(job, job.source)
    check_output(job.output, picture, format=job.format)
    for path in filter(None, (job.save_noisy, job.save_mask)):
        check_output(path, picture)
    options = _for_file(job.options, picture)
    noisy, reference = picture.pixels, None
    if job.noise is not None:
        reference = picture.pixels
        noisy = add_noise(reference, job.noise, seed=job.seed, levels=options.data_range)
    if job.reference is not None:
        reference = _like(_read(job, job.reference), picture)

    result = restore_array(
        noisy, options, job.marks, reference, -1 if picture.colour else None, progress
    )

    warnings = write_picture(job.output, picture.with_pixels(result.image), format=job.format)
    warnings += result._warnings + _save_defect_map(job, result.defect_map)
    if job.save_noisy:
        warnings += write_picture(job.save_noisy, picture.with_pixels(noisy))
    if job.save_mask:
        shown = Picture(result.mask * np.uint8(255), picture.colour)
        warnings += write_picture(job.save_mask, shown)
    if job.figure:
        with replacing(job.figure) as temporary:
            result.figure().savefig(temporary, format=Path(job.figure).suffix[1:].lower())
    return Cleaned(_facts(result), warnings)


def header_of(job: Job) -> Header | None:
    """None for a TIFF whose pages differ in size or type."""
    try:
        return read_header(job.source, max_pixels=job.max_pixels, channel_axis=job.channel_axis)
    except MixedPages:
        return None


def output_suffix(job: Job, picture: Picture | None = None) -> str:
    return chosen_suffix(job.format, picture or header_of(job))


def _page_by_page(job: Job, progress: Progress) -> Cleaned:
    from restore.files import read_pages, write_pages

    if job.needs_whole_picture:
        raise ValueError(f"the pages of {job.source} differ; they can be restored, but not scored")
    pages, parts = read_pages(job.source, max_pixels=job.max_pixels), []
    warnings: list[str] = []
    for number, page in enumerate(pages):
        options, axis = _for_file(job.options, page), -1 if page.colour else None
        share = part_of(progress, number, len(pages))
        result = restore_array(page.pixels, options, job.marks, None, axis, share)
        pages[number] = page.with_pixels(result.image)
        parts.append(_facts(result))
        warnings += [line for line in result._warnings if line not in warnings]
    sums = ("iterations", "evaluations", "cpu_time", "wall_time", "detected", "samples")
    facts = max(parts, key=lambda part: part["detected"])
    totals = {name: sum(part[name] for part in parts) for name in sums}
    return Cleaned(facts | totals, warnings + write_pages(job.output, pages))


def _must_stream(job: Job, header: Header) -> bool:
    """Whether the file should, and can, pass through in pieces."""
    if job.needs_whole_picture or job.output == "-":
        return False
    if fits(header.shape, job.options) or not can_stream(header, job.output, job.format):
        return False
    if all(marked is None for marked in job.marks):
        return True
    # Rows come as they are stored, while a mask is drawn on the picture as it is shown.
    with _opened_large(job) as source:
        return source.header.metadata.orientation == 1


def _opened_large(job: Job) -> AbstractContextManager[LargePicture]:
    return open_large(job.source, max_pixels=job.max_pixels, channel_axis=job.channel_axis)


def _streamed(job: Job, progress: Progress) -> Cleaned:
    with _opened_large(job) as source:
        options = _for_file(job.options, source.header)
        facts, warnings, tally = stream(
            source, job.output, job.format, job.marks, options, progress
        )
    return Cleaned(facts, warnings + _save_defect_map(job, tally.defect_map))


def _save_defect_map(job: Job, always_bad: np.ndarray | None) -> list[str]:
    if not job.save_defect_map:
        return []
    if always_bad is None:
        return [f"{job.save_defect_map} is not written: the detector did not compare the frames"]
    return write_picture(job.save_defect_map, Picture(always_bad * np.uint8(255), False))


def _for_file(options: Options, file: Picture | Header) -> Options:
    """With what the file declares: its no-data value and, unless the user has given one, white."""
    declared = (0.0, float(file.peak)) if file.peak else None
    return replace(options, data_range=options.data_range or declared, no_data=file.no_data)


def _read(job: Job, source: str) -> Picture:
    return read_picture(source, max_pixels=job.max_pixels, channel_axis=job.channel_axis)


def _like(reference: Picture, picture: Picture) -> np.ndarray:
    """A grey original stored as RGB reads as grey, while its noisy copy may read as colour."""
    if picture.colour and reference.metadata.grey_as_rgb:
        return np.repeat(reference.pixels[..., None], 3, axis=-1)
    return reference.pixels


def _facts(result: Result) -> dict[str, Any]:
    scalars = {name: getattr(result, name) for name in ("solver", *SCALARS, "noise")}
    return scalars | {"samples": result.image.size}
