"""Writing which samples were repaired, and which pixels are always bad."""

import math
import os
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from restore._jobs._job import Job
from restore.files import (
    Header,
    Picture,
    has_picture_suffix,
    output_format,
    split_suffix,
    with_suffix,
    write_large,
    write_picture,
)

_SAMPLES_IN_BAND = 1 << 20


def write_defect_map(job: Job, always_bad: np.ndarray | None) -> list[str]:
    if not job.save_defect_map:
        return []
    if always_bad is None:
        return [f"{job.save_defect_map} is not written: the detector did not compare the frames"]
    return write_picture(job.save_defect_map, Picture(always_bad * np.uint8(255), False))


def names_folder(path: str) -> bool:
    return path.endswith(("/", os.sep)) or Path(path).is_dir()


def mask_folder(template: Job) -> Path | None:
    """Where the masks of several files go."""
    if (path := template.save_mask) and not names_folder(path) and has_picture_suffix(path):
        raise ValueError(f"with several files --save-mask must name a folder, not {path}")
    return Path(path) if path else None


def with_masks_named(job: Job, header: Header | None, place: Path | None = None) -> Job:
    """With a name for each dataset's mask. If `place` is given, they go there in the folder."""
    if not job.save_mask:
        return job
    path = job.save_mask
    if place is not None:
        is_plain = header is not None and header.frame_count == 1 and header.channels in (1, 3)
        path = str(Path(path) / with_suffix(place, ".png" if is_plain else ".tif"))
    stem, suffix = split_suffix(path)
    further = (re.sub(r"\W+", "-", member.name).strip("-") for member in job.members(header)[1:])
    return replace(job, save_mask=path, further_masks=tuple(f"{stem}.{n}{suffix}" for n in further))


class KeptMask:
    """A mask that comes in bands, and waits on disk until the picture is written."""

    def __init__(self, like: Header) -> None:
        self.header = Header(like.shape, np.dtype(np.uint8), like.colour)
        self._row = like.shape[len(like.frames) + 1 :]
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    def add(self, band: np.ndarray) -> None:
        self._file.write(np.packbits(band.reshape(len(band), -1), axis=1).tobytes())

    def write(self, path: str) -> list[str]:
        if output_format(path, None).banded:
            return write_large(path, self.header, self._bands())
        whole = np.concatenate(list(self._bands())).reshape(self.header.shape)
        return write_picture(path, Picture(whole, self.header.colour))

    def _bands(self) -> Iterator[np.ndarray]:
        height, length = self.header.height, math.prod(self._row)
        step = max(_SAMPLES_IN_BAND // length, 1)
        self._file.seek(0)
        for _ in range(self.header.frame_count):
            for top in range(0, height, step):
                rows = min(step, height - top)
                packed = np.frombuffer(self._file.read(rows * -(-length // 8)), np.uint8)
                bits = np.unpackbits(packed.reshape(rows, -1), axis=1, count=length)
                yield (bits * np.uint8(255)).reshape(rows, *self._row)
