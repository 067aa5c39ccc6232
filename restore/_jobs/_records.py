"""What each output was made from, in a hidden file of its folder: see docs/folders.md."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from restore._jobs._job import Job
from restore._jobs._outcome import Cleaned
from restore._review import Summary
from restore.files import is_sample, replacing

FORMAT = 1
NAME = ".restore-records.jsonl"
# A file with more superseded lines than this, and than current ones, is written anew.
_SPARE_LINES = 100


class Content(NamedTuple):
    sha256: str
    stamp: list[int]
    """The size and times that the file had. While they hold, it need not be read again."""

    @classmethod
    def of(cls, path: str) -> "Content":
        if is_sample(path):
            return cls(hashlib.sha256(path.encode()).hexdigest(), [])
        stamp = _stamp(path)
        with Path(path).open("rb") as file:
            return cls(hashlib.file_digest(file, "sha256").hexdigest(), stamp)

    def is_in(self, path: str, *, trust_stamp: bool = True) -> bool:
        if trust_stamp and not is_sample(path) and self.stamp == _stamp(path):
            return True
        return Content.of(path).sha256 == self.sha256


class Record(NamedTuple):
    source: str
    """As `seen_from` gives it."""
    source_content: Content
    output_content: Content
    settings: dict[str, Any]
    summary: Summary


def seen_from(output: str, source: str) -> str:
    """The source's path from the output's folder, so that the two can move together."""
    if is_sample(source):
        return source
    path = os.path.realpath(source)
    with suppress(ValueError):  # On another drive.
        path = os.path.relpath(path, Path(output).parent.resolve())
    return Path(path).as_posix()


def keeps_records(output: str) -> bool:
    return _file_beside(output).is_file()


def recorded(job: Job, content: Content, settings: dict[str, Any], cleaned: Cleaned) -> Cleaned:
    """Record the output that has just been written. Failing that, it gains a warning."""
    summary = cleaned.summary
    try:
        fields = {
            "format": FORMAT,
            "output": Path(job.output).name,
            "source": seen_from(job.output, job.source),
            "source_content": content._asdict(),
            "output_content": Content.of(job.output)._asdict(),
            "settings": settings,
            "diagnosis": summary.diagnosis,
            "share": summary.fraction,
            "warnings": summary.warnings,
            "suspected": summary.suspected,
        }
        _append(_file_beside(job.output), json.dumps(fields))
    except OSError as error:
        warning = f"cannot record what {job.output} was made from: {error.strerror or error}"
        return cleaned._replace(warnings=[*cleaned.warnings, warning])
    return cleaned


def _append(path: Path, line: str) -> None:
    """In one write at the end of the file, so that several processes can add to it."""
    with path.open("a+b", buffering=0) as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
        mend = "" if file.read(1) in b"\n" else "\n"  # A crash may have cut the last line.
        content = f"{mend}{line}\n".encode()
        if file.write(content) != len(content):
            raise OSError("the disk is full")


@dataclass
class Records:
    """Reads each folder's file once."""

    _folders: dict[Path, dict[str, dict[str, Any]]] = field(default_factory=dict)

    def of(self, output: str) -> Record | None:
        """None if there is no readable record, or if the output has been replaced since."""
        file = _file_beside(output)
        if file not in self._folders:
            self._folders[file] = _latest_lines(file)
        fields = self._folders[file].get(Path(output).name)
        if fields is None:
            return None
        if fields["format"] > FORMAT:
            raise ValueError(
                f"the record of {output} has format {fields['format']}; "
                "upgrade restore-cg, or replace the output with --force"
            )
        try:
            record = Record(
                str(fields["source"]),
                Content(**fields["source_content"]),
                Content(**fields["output_content"]),
                dict(fields["settings"]),
                Summary(
                    fields["diagnosis"],
                    float(fields["share"]),
                    list(fields["warnings"]),
                    fields.get("suspected"),
                ),
            )
        except (KeyError, TypeError, ValueError):
            return None
        return record if record.output_content.is_in(output) else None


def _latest_lines(file: Path) -> dict[str, dict[str, Any]]:
    try:
        lines = file.read_bytes().splitlines()
    except FileNotFoundError:
        return {}
    latest = {}
    for line in lines:
        with suppress(KeyError, TypeError, ValueError):
            fields = json.loads(line)
            if isinstance(fields["format"], int):
                latest[fields["output"]] = fields
    if len(lines) > 2 * len(latest) + _SPARE_LINES:
        with suppress(OSError), replacing(file) as temporary:
            temporary.write_text("".join(json.dumps(fields) + "\n" for fields in latest.values()))
    return latest


def _file_beside(output: str) -> Path:
    return Path(output).parent / NAME


def _stamp(path: str) -> list[int]:
    """A copy can bring its modification time along, but not its change time."""
    status = Path(path).stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
