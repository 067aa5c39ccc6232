"""Many files, through the same runner as the experiments."""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from restore._cleaning._job import Cleaned, Job, clean, output_suffix
from restore._cleaning._names import Found, default_output, output_under
from restore._workers import Failure, Runner, attempt
from restore.files import check_writable, is_sample, output_format, replacing


class Ended(NamedTuple):
    source: str
    output: str | None
    cleaned: Cleaned | None = None
    error: str | None = None
    """With neither this nor `cleaned`, the file was done already."""


@dataclass
class Plan:
    jobs: list[Job] = field(default_factory=list)
    settled: list[Ended] = field(default_factory=list)
    """Files that are done already, or cannot be read."""


def plan_many(
    found: list[Found], template: Job, out: Path | None, kept: list[str], force: bool
) -> Plan:
    """Name every output, and refuse clashes, before any work. `kept` are further inputs."""
    if template.format:
        output_format("", template.format)
    inputs = {_identity(path): path for path in (*(one.source for one in found), *kept)}
    claimed: dict[str, str] = {}
    result = Plan()
    for source, place in found:
        try:
            suffix = output_suffix(replace(template, source=source))
        except (ValueError, OSError) as error:
            result.settled.append(Ended(source, None, error=str(error)))
            continue
        output = (
            output_under(out, place, suffix)
            if out
            else default_output(source, suffix, replace=True)
        )
        if _identity(output) in inputs:
            raise ValueError(f"the output {output} is an input, which is never overwritten")
        # Letter case is ignored, as it is on the usual disks of Windows and macOS.
        first = claimed.setdefault(os.path.realpath(output).casefold(), source)
        if first != source:
            raise ValueError(f"{first} and {source} would both be written to {output}")
        if not force and _is_done(source, output):
            result.settled.append(Ended(source, output))
        else:
            result.jobs.append(replace(template, source=source, output=output))
    if out and result.jobs:
        _make_folder(out)
        check_writable(out / "probe")
    return result


def run_many(jobs: list[Job], runner: Runner, *, remote: bool) -> Iterator[Ended]:
    """Each job's end. With `remote`, the files travel with the tasks: no disk need be shared."""
    unsent: list[Ended] = []

    def tasks() -> Iterator[tuple[Job, bytes | None]]:
        for job in jobs:
            try:
                _make_folder(Path(job.output).parent)
                travels = remote and not is_sample(job.source)
                yield job, Path(job.source).read_bytes() if travels else None
            except OSError as error:
                unsent.append(Ended(job.source, None, error=str(error)))

    failure: Failure | None
    for (job, _), value, failure in runner.map(_clean_remotely if remote else _clean_here, tasks()):
        if remote and failure is None:
            value, failure = attempt(partial(_store, job, *value))
        if failure is None:
            yield Ended(job.source, job.output, value)
        else:
            yield Ended(job.source, None, error=failure.reason)
    yield from unsent


def _clean_here(task: tuple[Job, None]) -> Cleaned:
    return clean(task[0])


def _clean_remotely(task: tuple[Job, bytes | None]) -> tuple[Cleaned, bytes]:
    job, content = task
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "input"), Path(folder, "output" + Path(job.output).suffix)
        if content is not None:
            source.write_bytes(content)
        here = replace(
            job, source=job.source if content is None else str(source), output=str(output)
        )
        try:
            return clean(here), output.read_bytes()
        except (ValueError, OSError) as error:
            text = str(error).replace(str(source), job.source).replace(str(output), job.output)
            raise ValueError(text) from error


def _store(job: Job, cleaned: Cleaned, content: bytes) -> Cleaned:
    with replacing(job.output) as temporary:
        temporary.write_bytes(content)
    return cleaned


def _identity(path: str) -> object:
    """Equal for two paths to one file, through links too."""
    try:
        status = Path(path).stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def _is_done(source: str, output: str) -> bool:
    """An output bears its name only once it is whole, so being there and newer is enough."""
    if not Path(output).is_file():
        return False
    return is_sample(source) or Path(output).stat().st_mtime_ns >= Path(source).stat().st_mtime_ns


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OSError(f"cannot make the folder {folder}: {error.strerror}") from error
