"""A file that is too large to hold: rows in, tiles through, rows out."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from restore._arrays import Layout
from restore.files import LargePicture, write_large
from restore.pipeline import Effort, Options, Part, Progress, _Phases, cropped, part_of
from solvers._runtime import cpu_seconds, wall_seconds


def stream(
    source: LargePicture,
    output: str,
    format: str | None,
    mask: np.ndarray | None,
    options: Options,
    progress: Progress,
) -> tuple[dict[str, Any], list[str]]:
    """The figures of the work, and the writer's warnings."""
    header = source.header
    shape = (header.channels, header.height, header.width)
    layout = Layout.of(header.shape, -1 if header.colour else None)
    known = None if mask is None else layout.mask_stack(mask)
    effort, noises, detected = Effort(), [], 0
    # CPU and wall seconds in both phases: reading and writing, which interleave, are taken off.
    spent = np.zeros(2)

    def read(frame: int, rows: slice) -> Part:
        spent[:] += cpu_seconds(), wall_seconds()
        pixels = source.read(frame, rows.start, rows.stop)
        spent[:] -= cpu_seconds(), wall_seconds()
        samples = np.moveaxis(pixels, -1, 0) if header.colour else pixels[None]
        index = np.unravel_index(frame, header.frames)
        return Part(samples, None if known is None else known[index][:, rows])

    def bands() -> Iterator[np.ndarray]:
        nonlocal detected
        spent[:] -= cpu_seconds(), wall_seconds()
        for frame in range(header.frame_count):
            phases = _Phases.for_frame(cropped(partial(read, frame), shape), options)
            noises.append(phases.noise)
            share = part_of(progress, frame, header.frame_count)
            for band in phases.bands(partial(read, frame), shape, share):
                effort.absorb(band.effort)
                detected += int(np.count_nonzero(band.mask))
                spent[:] += cpu_seconds(), wall_seconds()
                yield np.moveaxis(band.samples, 0, -1) if header.colour else band.samples[0]
                spent[:] -= cpu_seconds(), wall_seconds()
        spent[:] += cpu_seconds(), wall_seconds()

    warnings = write_large(output, source, bands(), format=format)
    facts = {
        "solver": options.solver_name,
        **dict.fromkeys(("psnr", "relative_error", "ssim")),
        "iterations": effort.iterations,
        "evaluations": effort.evaluations,
        "cpu_time": float(spent[0]),
        "wall_time": float(spent[1]),
        "stop_reason": effort.stop_reason,
        "detected": detected,
        "noise": _Phases.noisiest(noises),
        "samples": int(np.prod(header.shape)),
    }
    return facts, warnings
