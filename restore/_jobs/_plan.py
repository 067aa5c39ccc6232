"""Which of many files to restore, decided before any work."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from restore._jobs._job import Job
from restore._jobs._names import Found, default_output
from restore._jobs._outcome import Ended
from restore._jobs._records import Record, Records, seen_from
from restore.files import is_sample, output_format, with_suffix
from restore.pipeline import Options, fits


@dataclass
class Plan:
    jobs: list[Job] = field(default_factory=list)
    settled: list[Ended] = field(default_factory=list)
    """Files that are done already, cannot be read or are refused."""
    unrecorded: int = 0
    """The outputs that were judged by their dates."""


def plan_many(
    found: list[Found], template: Job, settings: dict[str, Any], kept: list[str], force: bool
) -> Plan:
    """`template.output` is the folder, if there is one. `kept` are further inputs."""
    plan, records = Plan(), Records()
    for job in _named(found, template, kept, plan.settled):
        try:
            is_there = not force and Path(job.output).is_file()
            record = records.of(job.output) if is_there else None
            plan.unrecorded += is_there and record is None
            is_done = _is_done(job, record, settings) if record else is_there and _is_newer(job)
        except (ValueError, OSError) as error:
            plan.settled.append(Ended(job.source, error=str(error)))
            continue
        if is_done:
            earlier = record.summary if record else None
            plan.settled.append(Ended(job.source, job.output, was_done=True, earlier=earlier))
        else:
            plan.jobs.append(job)
    return plan


def _named(found: list[Found], template: Job, kept: list[str], failed: list[Ended]) -> list[Job]:
    """A job for each file that can be read. Names that clash are refused."""
    if template.format:
        output_format("", template.format)
    inputs = {_identity(path) for path in (*(one.source for one in found), *kept)}
    owners: dict[str, str] = {}

    def reserve(output: str, owner: str) -> None:
        if _identity(output) in inputs:
            raise ValueError(f"the output {output} is an input, which is never overwritten")
        # Letter case is ignored, as it is on the usual disks of Windows and macOS.
        first = owners.setdefault(os.path.realpath(output).casefold(), owner)
        if first != owner:
            raise ValueError(f"{first} and {owner} would both be written to {output}")

    for path, owner in ((template.review, "the review"), (template.save_defect_map, "the map")):
        if path:
            reserve(path, owner)
    jobs = []
    for source, place, trouble in found:
        job = replace(template, source=source, save_defect_map=None)
        try:
            suffix = "" if trouble else job.output_suffix()
        except (ValueError, OSError) as error:
            trouble = str(error)
        if trouble:
            failed.append(Ended(source, error=trouble))
            continue
        if template.output:
            output = str(Path(template.output) / with_suffix(place, suffix))
        else:
            output = default_output(source, suffix, replace=True)
        reserve(output, source)
        jobs.append(replace(job, output=output))
    return jobs


def _is_done(job: Job, record: Record, settings: dict[str, Any]) -> bool:
    """Raises ValueError if the output belongs to another picture."""
    is_same_path = record.source == seen_from(job.output, job.source)
    if not record.source_content.is_in(job.source, trust_stamp=is_same_path):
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


def _is_newer(job: Job) -> bool:
    """An output bears its name only once it is whole."""
    if is_sample(job.source):
        return True
    return Path(job.output).stat().st_mtime_ns >= Path(job.source).stat().st_mtime_ns


def _identity(path: str) -> object:
    """Equal for two paths to one file, through links too."""
    try:
        status = Path(path).stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino
