"""A file that is too large to hold: rows in, tiles through, rows out."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from restore._arrays import Layout
from restore._jobs._job import Job
from restore.files import LargePicture, write_large
from restore.pipeline import Progress, Stack, Tally, reader_of, restored_frames
from solvers._cg import Stop
from solvers._runtime import cpu_seconds, wall_seconds


def require_finite(job: Job, stop_reason: str, samples: np.ndarray, mask: np.ndarray) -> None:
    """Before restored samples are written."""
    if stop_reason == Stop.NOT_FINITE.value or (
        samples.dtype.kind == "f" and not np.isfinite(samples[mask]).all()
    ):
        raise ValueError(
            f"cannot restore {job.source}: the solve ended not-finite (a value overflowed or is "
            "NaN), so nothing is written; check --data-range, --alpha and any code of your own"
        )


def stream(
    job: Job, source: LargePicture, progress: Progress
) -> tuple[dict[str, Any], list[str], Tally]:
    """The figures of the work, its warnings, and what was found."""
    header, tally = source.header, Tally()
    marks, options = job.marks, job.options_for(header)
    layout = Layout.of(header.shape, -1 if header.colour else None)
    # CPU and wall seconds in both phases: reading and writing, which interleave, are taken off.
    spent = np.zeros(2)

    def read(index: tuple[int, ...], rows: slice) -> np.ndarray:
        frame = int(np.ravel_multi_index(index, header.frames)) if index else 0
        spent[:] += cpu_seconds(), wall_seconds()
        pixels = source.read(frame, rows.start, rows.stop)
        spent[:] -= cpu_seconds(), wall_seconds()
        return np.moveaxis(pixels, -1, 0) if header.colour else pixels[None]

    shape = (*header.frames, header.channels, header.height, header.width)
    marked = [reader_of(array) for array in marks.stacked(layout)]
    stack = Stack(shape, np.dtype(header.dtype), read, marked)

    def bands() -> Iterator[np.ndarray]:
        spent[:] -= cpu_seconds(), wall_seconds()
        for band in restored_frames(stack, marks.applied_to(options), tally, progress):
            spent[:] += cpu_seconds(), wall_seconds()
            require_finite(job, tally.effort.stop_reason, band.samples, band.mask)
            yield np.moveaxis(band.samples, 0, -1) if header.colour else band.samples[0]
            spent[:] -= cpu_seconds(), wall_seconds()
        spent[:] += cpu_seconds(), wall_seconds()

    warnings = write_large(job.output, source, bands(), format=job.format)
    facts = {
        "solver": options.solver.name,
        **dict.fromkeys(("psnr", "relative_error", "ssim")),
        **tally.facts,
        "cpu_time": float(spent[0]),
        "wall_time": float(spent[1]),
        "samples": int(np.prod(header.shape)),
    }
    return facts, warnings + tally.effort.warnings, tally
