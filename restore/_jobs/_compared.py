"""What was changed, from a source and its output on disk."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from restore._jobs._job import Job
from restore._review import (
    Band,
    Measured,
    View,
    Wish,
    differing,
    measure_changes,
    percent,
    views_in_memory,
    views_of,
)
from restore.files import Header, output_format

if TYPE_CHECKING:
    from restore.detect import StackReport
    from restore.pipeline import Result

_BEFORE_SAVING = (
    "The figures and pictures are of the result before it was saved. "
    "The saved file may differ: see the warnings."
)
_WITH_LOSS = (
    "The saved file is shown, and it is lossy. What saving changed cannot be told from the "
    "repairs here, and is counted and listed with them."
)


def compared(job: Job, wish: Wish, *found: "StackReport") -> Measured:
    """`found` has a report for each dataset, if the file has just been restored."""
    with ExitStack() as files:
        return measure_changes(_views(job, files, found), wish, job.options.memory)


def views_as_saved(
    job: Job, header: Header, before: np.ndarray, result: "Result", *, warned: bool
) -> Iterator[View]:
    """Of a result that has just been written. Only a write that has `warned` can have lost any."""
    after, mask, note = result.image, result.mask, ""
    saved = _read_back(job, header) if warned else after
    if saved is None:
        note = _BEFORE_SAVING
    elif warned and (lost := differing(after, saved).mean()):
        after, mask = saved, mask & differing(before, after)
        note = (
            f"The saved file is shown. Saving it changed {percent(lost)} of the samples; "
            "the counts and the list of spots are of the repairs alone."
        )
    for view in views_in_memory(header, before, after, mask, found=result._found):
        yield view._replace(note=note)


def _read_back(job: Job, source: Header) -> np.ndarray | None:
    """None if the output is a pipe, or has other samples than its source."""
    if job.output == "-" or not Path(job.output).is_file():
        return None
    try:
        saved = job.read(job.output)
        pixels = _like(source, saved.header, saved.pixels)
        return pixels.reshape(source.shape)
    except (ValueError, OSError):
        return None


def _views(job: Job, files: ExitStack, found: Sequence["StackReport"]) -> Iterator[View]:
    header = job.header()
    names = [member.name for member in job.members(header)]
    if header is None:
        from restore.files import read_pages

        both = (read_pages(path, max_pixels=job.max_pixels) for path in (job.source, job.output))
        for number, (page, result) in enumerate(zip(*both, strict=True)):
            after = _like(page.header, result.header, result.pixels)
            yield from views_in_memory(page.header, page.pixels, after, part=f"part {number + 1}")
    elif len(names) > 1:
        for name, report in zip_longest(names, found):
            yield from _in_bands(replace(job, dataset=name), files, name, report)
    elif job.streams(header):
        yield from _in_bands(job, files, "", *found)
    else:
        picture, result = job.read(job.source), job.read(job.output)
        after = _like(picture.header, result.header, result.pixels)
        is_lossy = result.metadata.lossy or not output_format(job.output, job.format).exact
        for view in views_in_memory(picture.header, job.noisy(picture), after):
            yield view._replace(note=_WITH_LOSS * is_lossy)


def _in_bands(
    job: Job, files: ExitStack, part: str, found: "StackReport | None" = None
) -> Iterator[View]:
    first, before = files.enter_context(job.frames(job.source, streamed=True))
    second, rows = files.enter_context(job.frames(job.output, streamed=True))

    def read(frame: int, span: slice) -> Band:
        return Band.compared(before(frame, span), _like(first, second, rows(frame, span)))

    yield from views_of(first, read, part, found)


def _like(source: Header, output: Header, pixels: np.ndarray) -> np.ndarray:
    """The output's pixels as the source has them. Colour that has become grey is read as grey."""
    if source.colour and not output.colour:
        pixels = np.repeat(pixels[..., None], source.channels, axis=-1)
    sizes = {(one.frame_count, one.height, one.width) for one in (source, output)}
    if len(sizes) > 1 or output.channels not in (1, source.channels):
        raise ValueError("the output has another shape than its source")
    if source.dtype != output.dtype:
        raise ValueError(f"the output holds {output.dtype}, and its source {source.dtype}")
    return pixels
