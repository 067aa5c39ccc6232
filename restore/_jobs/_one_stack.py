"""The files of a folder as one stack."""

import hashlib
import os
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from restore._jobs._job import Job, Neighbours
from restore._jobs._stacks import FrameFiles, in_natural_order
from restore.detect import Role, nearest
from restore.files import Header, Member, can_stream, members_of
from restore.pipeline import Context, Stack, Survey, surveyed


class _Source(NamedTuple):
    path: str
    dataset: str | None
    header: Header


def stack_settings(sources: list[str], template: Job) -> dict[str, Any]:
    """Each output depends on all the files, and is done again when one of them changes."""
    if template.options.stack is None:
        return {}
    digest = hashlib.sha256()
    for path in in_natural_order(sources):
        with suppress(OSError):
            status = Path(path).stat()
            digest.update(os.fsencode(f"{Path(path).name} {status.st_size} {status.st_mtime_ns}/"))
    return {"stack_of": digest.hexdigest()[:16]}


def as_one_stack(
    jobs: list[Job], sources: list[str], template: Job
) -> tuple[list[Job], np.ndarray | None]:
    """The jobs, each with its place in the stack if --stack asks for that, and the stack's map.

    Files with several extensions give a stack for each.
    """
    is_joined = template.options.stack is not None
    if not (template.save_defect_map or (is_joined and jobs)):
        return jobs, None
    flag = "--stack" if is_joined else "--save-defect-map"
    stacks = _stacks_in(sources, template, flag)
    frames = sum(source.header.frame_count for source in stacks[0]) if stacks else 0
    if template.save_defect_map and frames < 2 and template.marks.dark is None:
        raise ValueError("--save-defect-map needs several frames, or --dark")
    surveys = [_surveyed(stack, template) for stack in (stacks if is_joined else stacks[:1])]
    always_bad = template.marks.with_dark(surveys[0].always_bad if surveys else None)
    if not is_joined:
        return jobs, always_bad
    places: dict[str, list[Neighbours]] = {}
    for stack, survey in zip(stacks, surveys, strict=True):
        for source, neighbours in zip(stack, _neighbours(stack, survey), strict=True):
            places.setdefault(source.path, []).append(neighbours)
    return [replace(job, neighbours=tuple(places.get(job.source, ()))) for job in jobs], always_bad


@contextmanager
def context_of(job: Job, number: int, member: Member | None) -> Iterator[Context]:
    """Of the file's member with this number."""
    if number >= len(job.neighbours):
        yield Context(image_key=member.image_key if member else None)
        return
    survey, *sides = job.neighbours[number]
    with FrameFiles(job) as files:

        def readable(named: tuple[tuple[str, str | None], ...]) -> Stack | None:
            stacks = []
            for path, dataset in named:
                with suppress(ValueError, OSError):  # It fails in its own turn.
                    stacks.append(files.stack(path, dataset))
            return Stack.chained(stacks) if stacks else None

        yield Context(survey, None, *map(readable, sides))


def _stacks_in(sources: list[str], template: Job, flag: str) -> list[list[_Source]]:
    stacks: list[list[_Source]] = []
    for path in in_natural_order(sources):
        with suppress(ValueError, OSError):  # It is reported with the other failures.
            for number, source in enumerate(_sources_in(replace(template, source=path))):
                stacks += [[] for _ in range(len(stacks), number + 1)]
                stacks[number].append(source)
    for stack in stacks:
        kinds = {(h.height, h.width, h.channels, h.dtype): path for path, _, h in stack}
        if len(kinds) > 1:
            one, other, *_ = kinds.values()
            raise ValueError(f"{flag} needs frames of one size and type, unlike {one} and {other}")
    return stacks


def _sources_in(job: Job) -> list[_Source]:
    members = members_of(job.source, job.dataset)
    if members and members[0].image_key is not None:
        # A tomography scan is a stack by itself. Only the map is asked of all projections.
        members = members[: job.options.stack is None]
        if not members:
            return []
    found = []
    for name in [member.name for member in members] if len(members) > 1 else [job.dataset]:
        if (header := (one := replace(job, dataset=name)).header()) is None:
            return []
        if can_stream(header, "", "tif"):
            with one.opened_large(job.source):  # It refuses a file that is cut off.
                pass
        found.append(_Source(job.source, name, header))
    return found


def _surveyed(sources: list[_Source], template: Job) -> Survey:
    with FrameFiles(template) as files:
        path, dataset, header = sources[0]
        is_grey = files.stack(path, dataset).shape[-3] < header.channels
        stacks = [
            files.stack(path, dataset, header.as_grey() if is_grey else header)
            for path, dataset, header in sources
        ]
        options = template.marks_for(header, dataset).applied_to(template.options_for(header))
        return surveyed([(Stack.chained(stacks), None)], options)


def _neighbours(sources: list[_Source], survey: Survey) -> Iterator[Neighbours]:
    """For each file, those that hold the frames with which its own are compared."""
    starts = [0, *accumulate(source.header.frame_count for source in sources)]
    count = max(together.others(Role.PROJECTION) for together in survey.found)
    named = [source[:2] for source in sources]
    for at in range(len(sources)):
        ends = starts[at], starts[at + 1] - 1
        near = [*ends, *(other for end in ends for other in nearest(end, starts[-1], count))]
        first, last = (bisect_right(starts, end(near)) - 1 for end in (min, max))
        yield Neighbours(survey, tuple(named[first:at]), tuple(named[at + 1 : last + 1]))
