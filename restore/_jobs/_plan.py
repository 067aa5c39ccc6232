"""Which of many files to restore, decided before any work."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from restore._jobs._claims import claimed, why_refused
from restore._jobs._job import Job
from restore._jobs._masks import with_masks_named
from restore._jobs._names import Found, default_output
from restore._jobs._ours import may_replace, state_of, why_kept
from restore._jobs._outcome import Ended
from restore._jobs._records import Record, Records, seen_from
from restore._jobs._sets import whole_sets
from restore.files import chosen_suffix, is_sample, linked_files, output_format, with_suffix
from restore.pipeline import Options, fits


@dataclass
class Plan:
    jobs: list[Job] = field(default_factory=list)
    settled: list[Ended] = field(default_factory=list)
    """Files that are done already, are skipped, cannot be read or are refused."""
    states: dict[str, object] = field(default_factory=dict)
    """Of the jobs' outputs, when it was decided that they may be written."""
    sets: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each source of an OME set that is restored whole, what its copy calls the others."""


@contextmanager
def planned(
    found: list[Found], template: Job, settings: dict[str, Any], kept: list[str], force: bool
) -> Iterator[Plan]:
    """The plan, while no other command can write its outputs.

    `template.output` is the folder, if there is one. `kept` are further inputs.
    """
    plan, records = Plan(), Records()
    jobs, set_files = _named(found, template, kept, plan.settled)
    outputs = [path for job in jobs for path in outputs_of(job)]
    for folder in {Path(path).parent for path in outputs}:
        with suppress(OSError):  # It is reported before anything is written there.
            folder.mkdir(parents=True, exist_ok=True)
    with claimed(outputs) as taken:
        for job in jobs:
            try:
                ended = None if force else _settled(job, records, settings)
            except (ValueError, OSError) as error:
                ended = Ended(job.source, error=str(error))
            busy = taken.intersection(outputs_of(job))
            if busy and not (ended and ended.was_done):
                ended = Ended(job.source, error=why_refused(min(busy)))
            if ended:
                plan.settled.append(ended)
            else:
                plan.jobs.append(job)
                plan.states |= {path: state_of(path) for path in outputs_of(job)}
        done = {
            one.source: one.output or "" for one in plan.settled if one.was_done and not one.warning
        }
        plan.sets = whole_sets(set_files, {job.source: job.output for job in plan.jobs} | done)
        yield plan


def outputs_of(job: Job) -> list[str]:
    return [job.output, *job.masks]


def _settled(job: Job, records: Records, settings: dict[str, Any]) -> Ended | None:
    """How it ends without any work, or None if it is to be restored."""
    if Path(job.output).is_file():
        record = records.of(job.output)
        if record is None:
            return _skipped(job, f"{job.output} exists, and nothing records what it was made from")
        if _is_done(job, record, settings) and all(map(os.path.exists, outputs_of(job))):
            return Ended(job.source, job.output, was_done=True, earlier=record.summary)
    for mask in job.masks:
        if not may_replace(mask, records):
            return _skipped(job, why_kept(mask))
    return None


def _skipped(job: Job, cause: str) -> Ended:
    warning = f"{job.source} is skipped: {cause}; --force replaces it"
    return Ended(job.source, job.output, was_done=True, warning=warning)


def _named(
    found: list[Found], template: Job, kept: list[str], failed: list[Ended]
) -> tuple[list[Job], dict[str, tuple[str, ...]]]:
    """A job for each file that can be read, and the sets that they name. Clashes are refused."""
    if template.format:
        output_format("", template.format)
    inputs = {_identity(path) for path in (*(one.source for one in found), *kept)}
    owners: dict[str, str] = {}
    reserved: list[str] = []

    def reserve(output: str, owner: str) -> None:
        reserved.append(output)
        # Letter case is ignored, as it is on the usual disks of Windows and macOS.
        first = owners.setdefault(os.path.realpath(output).casefold(), owner)
        if first != owner:
            raise ValueError(f"{first} and {owner} would both be written to {output}")

    for path, owner in ((template.review, "the review"), (template.save_defect_map, "the map")):
        if path:
            reserve(path, owner)
    jobs, set_files = [], {}
    for source, place, trouble in found:
        job = replace(template, source=source, save_defect_map=None)
        try:
            header = None if trouble else job.header()
            suffix = chosen_suffix(job.format, header)
        except (ValueError, OSError) as error:
            trouble = str(error)
        if trouble:
            failed.append(Ended(source, error=trouble))
            continue
        if template.output:
            output = str(Path(template.output) / with_suffix(place, suffix))
        else:
            output = default_output(source, suffix, replace=True)
        jobs.append(with_masks_named(replace(job, output=output), header, place))
        reserve(output, source)
        for mask in jobs[-1].masks:
            reserve(mask, f"the mask of {source}")
        if header and header.metadata.tiff and (files := header.metadata.tiff.set_files):
            set_files[source] = files
        if header and (origin := header.metadata.origin):
            inputs |= {_identity(str(path)) for path in origin.linked}
    for output in reserved:  # The files that inputs link to are known only now.
        if _identity(output) in inputs:
            raise ValueError(f"the output {output} is an input, which is never overwritten")
    return jobs, set_files


def _is_done(job: Job, record: Record, settings: dict[str, Any]) -> bool:
    """Raises ValueError if the output belongs to another picture."""
    is_same_path = record.source == seen_from(job.output, job.source)
    linked = linked_files(job.source, job.dataset)
    if not record.source_content.is_in(job.source, linked, trust_stamp=is_same_path):
        if is_same_path:
            return False
        maker = record.source
        if not is_sample(maker):
            maker = os.path.normpath(Path(job.output).parent.resolve() / maker)
        raise ValueError(
            f"{job.output} was made from {maker}, and {job.source} is another picture; "
            "use another output folder, or --force to replace it"
        )
    names = {*settings, *record.settings}
    changed = {name for name in names if settings.get(name, ...) != record.settings.get(name, ...)}
    return not changed or (changed == {"memory"} and _is_whole_either_way(job, record))


def _is_whole_either_way(job: Job, record: Record) -> bool:
    """The memory budget changes a result only through tiles."""
    header = job.header()
    earlier = record.settings.get("memory", Options.of().memory)
    least = replace(job.options, memory=min(earlier, job.options.memory))
    return header is not None and fits((header.channels, header.height, header.width), least)


def _identity(path: str) -> object:
    """Equal for two paths to one file, through links too."""
    try:
        status = Path(path).stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino
