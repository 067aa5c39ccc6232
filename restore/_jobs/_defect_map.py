"""The pixels that are bad in all frames, of one file or of many."""

from contextlib import ExitStack, suppress
from dataclasses import replace

import numpy as np

from restore._jobs._job import Job, Rows
from restore.files import Header, Picture, can_stream, write_picture
from restore.pipeline import Frames, Stack, fits


def write_defect_map(job: Job, always_bad: np.ndarray | None) -> list[str]:
    if not job.save_defect_map:
        return []
    if always_bad is None:
        return [f"{job.save_defect_map} is not written: the detector did not compare the frames"]
    return write_picture(job.save_defect_map, Picture(always_bad * np.uint8(255), False))


def always_bad_in(sources: list[str], job: Job) -> np.ndarray | None:
    """The frames of all the files count as one stack. One file is open at a time."""
    headers = _like_headers(sources, job)
    frames = [(path, n) for path, header in headers.items() for n in range(header.frame_count)]
    if len(frames) < 2:
        raise ValueError("--save-defect-map needs several frames")
    opened: dict[str, tuple[Header, Rows]] = {}

    with ExitStack() as current:

        def reader(path: str) -> tuple[Header, Rows]:
            if path not in opened:
                current.close()
                opened.clear()
                header = headers[path]
                streamed = not fits(header.shape, job.options) and can_stream(header, "", "tif")
                opened[path] = current.enter_context(job.frames(path, streamed=streamed))
            return opened[path]

        def read(index: tuple[int, ...], rows: slice) -> np.ndarray:
            path, number = frames[index[0]]
            pixels = np.moveaxis(np.atleast_3d(reader(path)[1](number, rows)), -1, 0)
            if len(pixels) != first.channels:
                raise ValueError(_unlike(frames[0][0], path))
            return pixels

        first, _ = reader(frames[0][0])
        shape = (len(frames), first.channels, first.height, first.width)
        options = job.marks.applied_to(job.options_for(first))
        found = Frames(Stack(shape, first.dtype, read), options).stack_detector().always_bad
    return None if found is None else np.asarray(found.any(axis=0))


def _like_headers(sources: list[str], job: Job) -> dict[str, Header]:
    headers: dict[str, Header] = {}
    for source in sources:
        with suppress(ValueError, OSError):  # It is reported with the other failures.
            if header := replace(job, source=source).header():
                headers[source] = header
    kinds = {(one.height, one.width, one.dtype): path for path, one in headers.items()}
    if len(kinds) > 1:
        raise ValueError(_unlike(*list(kinds.values())[:2]))
    return headers


def _unlike(one: str, other: str) -> str:
    return f"--save-defect-map needs frames of one size and type, unlike {one} and {other}"
