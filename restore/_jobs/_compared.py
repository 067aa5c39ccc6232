"""What was changed, from a source and its output on disk."""

from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from restore._jobs._job import Job
from restore._review import Band, Measured, View, Wish, measure_changes, views_in_memory, views_of
from restore.files import Header


def compared(job: Job, wish: Wish) -> Measured:
    with ExitStack() as files:
        return measure_changes(_views(job, files), wish, job.options.memory)


def _views(job: Job, files: ExitStack) -> Iterator[View]:
    header = job.header()
    if header is None:
        from restore.files import read_pages

        both = (read_pages(path, max_pixels=job.max_pixels) for path in (job.source, job.output))
        for number, (page, result) in enumerate(zip(*both, strict=True)):
            after = _like(page.header, result.header, result.pixels)
            yield from views_in_memory(page.header, page.pixels, after, part=f"part {number + 1}")
    elif job.streams(header):
        first, before = files.enter_context(job.frames(job.source, streamed=True))
        second, rows = files.enter_context(job.frames(job.output, streamed=True))
        yield from views_of(
            first, lambda *place: Band.compared(before(*place), _like(first, second, rows(*place)))
        )
    else:
        picture, result = job.read(job.source), job.read(job.output)
        after = _like(picture.header, result.header, result.pixels)
        views = views_in_memory(picture.header, job.noisy(picture), after)
        part = "against a lossy output" if result.metadata.lossy else ""
        yield from (v._replace(label=", ".join(filter(None, (v.label, part)))) for v in views)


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
