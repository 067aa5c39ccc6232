"""Files as the pipeline's stacks."""

import math
import re
import threading
from collections import OrderedDict
from collections.abc import Iterable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from functools import partial

import numpy as np

from restore._arrays import Layout
from restore._jobs._job import Job, Rows
from restore.files import Header, can_stream
from restore.pipeline import Marks, Stack, reader_of

# As many as one frame is compared with.
_MOST_OPEN = 4


def stack_of(header: Header, rows: Rows, marks: Marks) -> Stack:
    def read(index: tuple[int, ...], span: slice) -> np.ndarray:
        pixels = rows(int(np.ravel_multi_index(index, header.frames)) if index else 0, span)
        return np.moveaxis(pixels, -1, 0) if header.colour else pixels[None]

    layout = Layout.of(header.shape, -1 if header.colour else None)
    shape = (*header.frames, header.channels, header.height, header.width)
    marked = [reader_of(array) for array in marks.stacked(layout)]
    return Stack.reading(shape, np.dtype(header.dtype), read, marked)


def in_natural_order(paths: Iterable[str]) -> list[str]:
    """With frame_2 before frame_10."""
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda run: run[0].zfill(30), path))


class FrameFiles(AbstractContextManager["FrameFiles"]):
    """Any number of files, which are opened as their frames are read. Only a few stay open."""

    def __init__(self, job: Job) -> None:
        self._job, self._lock = job, threading.Lock()
        self._open: OrderedDict[tuple[str, str | None], tuple[ExitStack, Header, Rows]] = (
            OrderedDict()
        )

    def __exit__(self, *_: object) -> None:
        while self._open:
            self._open.popitem()[1][0].close()

    def stack(self, path: str, dataset: str | None, like: Header | None = None) -> Stack:
        """`like` spares opening the file now: grey that is stored as colour shows only then."""
        job = replace(self._job, source=path, dataset=dataset)
        if like is None:
            with self._lock:
                like = self._opened(job)[0]
        return stack_of(like, partial(self._read, job, like), job.marks_for(like, dataset))

    def _read(self, job: Job, like: Header, frame: int, rows: slice) -> np.ndarray:
        with self._lock:
            header, read = self._opened(job)
            if header.shape != like.shape:
                raise ValueError(f"{job.source} has other channels than the frames beside it")
            return read(frame, rows)

    def _opened(self, job: Job) -> tuple[Header, Rows]:
        key = job.source, job.dataset
        if key not in self._open:
            if (header := job.header()) is None:
                raise ValueError(f"the pages of {job.source} differ, and are no stack")
            size = math.prod(header.shape) * header.dtype.itemsize
            is_large = _MOST_OPEN * size > job.options.memory // 4
            streamed = is_large and can_stream(header, "", "tif") and job.is_stored_upright()
            while len(self._open) >= (1 if is_large and not streamed else _MOST_OPEN):
                self._open.popitem(last=False)[1][0].close()
            file = ExitStack()
            self._open[key] = file, *file.enter_context(job.frames(job.source, streamed=streamed))
        self._open.move_to_end(key)
        return self._open[key][1:]
