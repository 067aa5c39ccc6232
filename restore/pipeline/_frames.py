"""The one loop over frames, for arrays, streamed files and Dask."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from restore._arrays import WORKING_RANGE
from restore.detect import Detector, Diagnosis, Progress, StackReport, Storage, Tile
from restore.pipeline._effort import Effort
from restore.pipeline._options import Options
from restore.pipeline._parts import Part, Prepared, prepared
from restore.pipeline._phases import Restored, restore_part
from restore.pipeline._progress import part_of
from restore.pipeline._stack import Frames, Stack
from restore.pipeline._tiles import fits, restored_bands
from solvers._runtime import limited


@dataclass
class Tally:
    """What has been found and spent so far."""

    effort: Effort = field(default_factory=Effort)
    detected: int = 0
    found: StackReport = field(default_factory=StackReport)
    value_range: tuple[float, float] = WORKING_RANGE
    """The first frame's."""
    defect_map: np.ndarray | None = None

    @property
    def facts(self) -> dict[str, Any]:
        """Under the names that `Result` has for them."""
        return {
            "detector": self.found.detector,
            "noise": self.found.noise,
            "detected": self.detected,
            "iterations": self.effort.iterations,
            "evaluations": self.effort.evaluations,
            "coupling": self.effort.coupling,
            "stop_reason": self.effort.stop_reason,
        }

    def note(self, number: int, diagnosis: Diagnosis) -> None:
        if number == 0:
            self.value_range = diagnosis.value_range
        self.found.add(diagnosis.noise, diagnosis.detector, diagnosis.candidates)


def restored_frames(
    stack: Stack,
    options: Options,
    tally: Tally,
    progress: Progress,
    mapped: Detector | None = None,
) -> Iterator[Restored]:
    """Each frame, whole or in bands of rows. `mapped` is a detector that has seen the stack."""
    frames = Frames(stack, options)
    detector = mapped or frames.stack_detector()
    if detector.always_bad is not None:
        tally.defect_map = np.asarray(detector.always_bad.any(axis=0))
    restore = _whole if fits(stack.shape[-3:], options) else _tiled
    for number in range(stack.count):
        advance = part_of(progress, number, stack.count)
        diagnosis, bands = restore(stack, number, options, detector, advance)
        tally.note(number, diagnosis)
        for band in bands:
            tally.effort.absorb(band.effort)
            tally.detected += int(np.count_nonzero(band.mask))
            yield band
        advance(1)


def _whole(
    stack: Stack, number: int, options: Options, detector: Detector, progress: Progress
) -> tuple[Diagnosis, Iterable[Restored]]:
    """The frame is read once, and prepared again only if that would give something else."""
    frames, told = Frames(stack, options), bool(options.mosaic)
    with limited(options.threads):
        part = stack.read(number, slice(0, stack.shape[-2]))
        ready = prepared(part, options, told, Storage())
        storage = detector.storage(frames.frame(partial(_band, ready)))
        if storage != Storage():
            ready = prepared(part, options, told, storage)
        diagnosis = detector.diagnose(frames.frame(partial(_band, ready), storage.grey))
        if diagnosis.mosaic != told and ready.tile.guessed is not None:
            ready = prepared(part, options, diagnosis.mosaic, storage)
        restored = restore_part(ready, diagnosis, options, progress)
        return _reported(diagnosis, storage), [_like(part, restored)]


def _band(whole: Prepared, rows: slice) -> Tile:
    planes, samples, top, left, *flags = whole.tile
    band = np.ascontiguousarray(planes[:, rows])
    flags = [None if each is None else each[:, rows] for each in flags]
    return Tile(band, samples[:, rows], top + (rows.start or 0), left, *flags)


def _tiled(
    stack: Stack, number: int, options: Options, detector: Detector, progress: Progress
) -> tuple[Diagnosis, Iterable[Restored]]:
    with limited(options.threads):
        frames = Frames(stack, options)
        frame, storage = frames.stored(number, detector)
        diagnosis = detector.diagnose(frame)
        options = frames.fitted(number, diagnosis, storage)

    def restore(part: Part) -> Restored:
        ready = prepared(part, options, diagnosis.mosaic, storage)
        return _like(part, restore_part(ready, diagnosis, options, lambda _: None))

    read = partial(stack.read, number)
    bands = restored_bands(read, stack.shape[-3:], options, restore, progress)
    return _reported(diagnosis, storage), bands


def _like(part: Part, restored: Restored) -> Restored:
    """One channel that stood for three gives its result to each."""
    if len(restored.mask) == len(part.samples):
        return restored
    # Of a large frame only crops were seen, and it may have colour elsewhere.
    samples = part.samples
    mask = restored.mask & ((samples == samples[0]) | (samples != samples)).all(axis=0)
    mask = np.repeat(mask, len(samples), axis=0)
    return Restored(np.where(mask, restored.samples, samples), mask, restored.effort)


def _reported(diagnosis: Diagnosis, storage: Storage) -> Diagnosis:
    """With a report on the frame as the user has it."""
    if (noise := diagnosis.noise) is None or storage == Storage():
        return diagnosis
    if storage.grey and noise.channels:
        noise = replace(noise, channels=(0, 1, 2), whole_pixels=True)
    return replace(diagnosis, noise=replace(noise, _no_data=storage.no_data))
