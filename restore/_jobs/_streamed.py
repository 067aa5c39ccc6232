"""A file that is too large to hold, or has several datasets: rows in, tiles through, rows out."""

import math
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from restore._jobs._job import Job
from restore._jobs._masks import KeptMask, write_defect_map
from restore._jobs._one_stack import context_of
from restore._jobs._settings import settings_line
from restore._jobs._stacks import stack_of
from restore.detect import StackReport
from restore.files import Header, LargePicture, Member, Repaired, check_output, write_members
from restore.pipeline import (
    Context,
    Marks,
    Options,
    Progress,
    Stack,
    Tally,
    restored_frames,
    surveyed,
)
from solvers._cg import Stop
from solvers._runtime import Stopwatch, cpu_seconds


class Streamed(NamedTuple):
    facts: dict[str, Any]
    warnings: list[str]
    found: list[StackReport]
    """For each dataset."""


def require_finite(job: Job, stop_reason: str, samples: np.ndarray, mask: np.ndarray) -> None:
    """Before restored samples are written."""
    if stop_reason == Stop.NOT_FINITE.value or (
        samples.dtype.kind == "f" and not np.isfinite(samples[mask]).all()
    ):
        raise ValueError(
            f"cannot restore {job.source}: the solve ended not-finite (a value overflowed or is "
            "NaN), so nothing is written; check --data-range, --alpha and any code of your own"
        )


def stream(job: Job, members: list[Member], progress: Progress) -> Streamed:
    with ExitStack() as files:
        names: list[str | None] = [member.name for member in members] or [None]
        # Opened as the user named it, the first one tells what else the file holds.
        sources = [
            files.enter_context(replace(job, dataset=name).opened_large(job.source))
            for name in (job.dataset, *names[1:])
        ]
        datasets = [
            _Dataset(job, source, _marks(job, source.header, name, sources[0].header))
            for source, name in zip(sources, names, strict=True)
        ]
        masks = [files.enter_context(closing(KeptMask(s.header))) for s in sources if job.save_mask]
        for path, mask in zip(job.masks, masks, strict=True):
            check_output(path, mask.header)
        watch = Stopwatch()
        contexts = _contexts(job, datasets, members, files)
        cpu_time = watch.cpu
        sizes = np.cumsum([0, *(math.prod(source.header.shape) for source in sources)])

        def bands(at: int) -> Generator[Repaired, None, None]:
            done, part = sizes[at] / sizes[-1], (sizes[at + 1] - sizes[at]) / sizes[-1]
            for band in datasets[at].bands(contexts[at], lambda now: progress(done + now * part)):
                if masks:
                    masks[at].add(band.mask)
                yield band

        # Closed before the files are, so that no thread is still reading.
        written = [(s, files.enter_context(closing(bands(at)))) for at, s in enumerate(sources)]
        warnings = write_members(
            job.output, written, format=job.format, settings=settings_line(job)
        )
        wall_time = watch.wall
        for path, mask in zip(job.masks, masks, strict=True):
            warnings += mask.write(path)

    tallies = [dataset.tally for dataset in datasets]
    warnings += dict.fromkeys(line for tally in tallies for line in tally.warnings)
    warnings += write_defect_map(job, datasets[0].marks.with_dark(tallies[0].defect_map))
    is_tomography = bool(members) and members[0].image_key is not None
    facts = {
        "solver": job.options.solver.name,
        **dict.fromkeys(("psnr", "relative_error", "ssim")),
        **_summed(tallies, is_tomography),
        "cpu_time": cpu_time + sum(dataset.cpu_time for dataset in datasets),
        "wall_time": wall_time,
        "samples": int(sizes[-1]),
    }
    return Streamed(facts, warnings, [tally.found for tally in tallies])


class _Dataset:
    def __init__(self, job: Job, source: LargePicture, marks: Marks) -> None:
        self._job, self._source, self.marks, self.tally = job, source, marks, Tally()
        self.options: Options = marks.applied_to(job.options_for(source.header))
        self.stack = stack_of(source.header, self._read, marks)
        self._working, self._reading = 0.0, list[float]()

    @property
    def cpu_time(self) -> float:
        """In both phases: reading and writing, which interleave with them, are taken off."""
        return self._working + self.tally.other_cpu - sum(self._reading)

    def bands(self, context: Context, progress: Progress) -> Iterator[Repaired]:
        colour, start = self._source.header.colour, cpu_seconds()
        for samples, mask, _ in restored_frames(
            self.stack, self.options, self.tally, progress, context
        ):
            self._working += cpu_seconds() - start
            require_finite(self._job, self.tally.effort.stop_reason, samples, mask)
            yield Repaired(
                *(np.moveaxis(each, 0, -1) if colour else each[0] for each in (samples, mask))
            )
            start = cpu_seconds()
        self._working += cpu_seconds() - start

    def _read(self, frame: int, rows: slice) -> np.ndarray:
        start = cpu_seconds()
        pixels = self._source.read(frame, rows.start, rows.stop)
        self._reading.append(cpu_seconds() - start)
        return pixels


def _marks(job: Job, header: Header, name: str | None, main: Header) -> Marks:
    """A mask with the frames of the projections says nothing of the flats and the darks."""
    marks = job.marks_for(header, name)
    if not main.frames or header.shape == main.shape:
        return marks
    nothing = np.zeros((header.height, header.width), np.bool_)
    return Marks(*(nothing if np.shape(each)[:-2] == main.frames else each for each in marks))


def _contexts(
    job: Job, datasets: list[_Dataset], members: list[Member], files: ExitStack
) -> list[Context]:
    stacks, keys = [dataset.stack for dataset in datasets], [key for _, key in members]
    options = datasets[0].options
    if len(members) > 1 and keys[0] is not None:
        survey = surveyed(list(zip(stacks, keys, strict=True)), options)
        return [Context(survey, key) for key in keys]
    are_frames = {(stack.shape, stack.dtype) for stack in stacks} == {
        (stacks[0].shape[-3:], stacks[0].dtype)
    }
    if (
        len(members) > 1
        and are_frames
        and options.stack in ("repeats", "series")
        and not job.neighbours
    ):
        # The file has no other frames that could be meant than its extensions.
        survey = surveyed([(Stack.chained(stacks), None)], options)
        sides = [(stacks[:at], stacks[at + 1 :]) for at in range(len(stacks))]
        return [
            Context(survey, None, *(Stack.chained(s) if s else None for s in two)) for two in sides
        ]
    return [
        files.enter_context(context_of(job, number, members[number] if members else None))
        for number in range(len(datasets))
    ]


def _summed(tallies: list[Tally], is_tomography: bool) -> dict[str, Any]:
    """The figures of all datasets. A tomography scan's report is on its projections."""
    each = [tally.facts for tally in tallies]
    facts = each[0] if is_tomography else max(each, key=lambda one: one["detected"])
    if len(each) > 1 and is_tomography and (noise := facts["noise"]):
        words = noise._of_frames.replace(" frames", " projections")
        facts = facts | {"noise": replace(noise, _of_frames=words)}
    elif len(each) > 1:
        whole = StackReport()
        for one in each:
            whole.add(one["noise"], one["detector"])
        facts = facts | {"noise": whole.noise, "detector": whole.detector}
    counts = ("detected", "iterations", "evaluations")
    return facts | {name: sum(one[name] for one in each) for name in counts}
