"""What each output was made from, in a hidden file of its folder: see docs/folders.md."""

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from restore._jobs._claims import folder_locked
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
    def of(cls, path: str, linked: Sequence[Path] = ()) -> "Content":
        """`linked` are the files from which it takes its frames."""
        if is_sample(path):
            return cls(hashlib.sha256(path.encode()).hexdigest(), [])
        stamp, digests = _stamp(path, *linked), []
        for each in (Path(path), *linked):
            with each.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
        return cls(
            hashlib.sha256("".join(digests).encode()).hexdigest() if linked else digests[0], stamp
        )

    def is_in(self, path: str, linked: Sequence[Path] = (), *, trust_stamp: bool = True) -> bool:
        if trust_stamp and not is_sample(path) and self.stamp == _stamp(path, *linked):
            return True
        return Content.of(path, linked).sha256 == self.sha256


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


def record_as_ours(output: str) -> None:
    """For a further output, such as a mask. Failing that, the next run asks for --force."""
    with suppress(OSError):
        content = Content.of(output)._asdict()
        fields = {"format": FORMAT, "output": Path(output).name, "output_content": content}
        _append(_file_beside(output), json.dumps(fields))


def _append(path: Path, line: str) -> None:
    """In one write at the end of the file, so that several processes can add to it."""
    with folder_locked(path.parent), path.open("a+b", buffering=0) as file:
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
        fields = self._fields(output)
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
        except (KeyError, TypeError, ValueError, OverflowError):
            return None
        if not _is_sound(record):
            return None
        return record if record.output_content.is_in(output) else None

    def holds_our_file(self, output: str) -> bool:
        """Whether it is as we wrote it, from whatever source."""
        with suppress(KeyError, TypeError, OSError):
            if (fields := self._fields(output)) and fields["format"] <= FORMAT:
                return Content(**fields["output_content"]).is_in(output)
        return False

    def _fields(self, output: str) -> dict[str, Any] | None:
        file = _file_beside(output)
        if file not in self._folders:
            with folder_locked(file.parent):  # No line may be added while it is written anew.
                self._folders[file] = _latest_lines(file)
        return self._folders[file].get(Path(output).name)


def _is_sound(record: Record) -> bool:
    summary = record.summary
    are_texts = all(isinstance(text, str) for text in [summary.diagnosis or "", *summary.warnings])
    return are_texts and 0 <= summary.fraction <= 1 and isinstance(summary.suspected, bool | None)


def _latest_lines(file: Path) -> dict[str, dict[str, Any]]:
    try:
        lines = file.read_bytes().splitlines()
    except FileNotFoundError:
        return {}
    latest = {}
    for line in lines:
        with suppress(KeyError, TypeError, ValueError, RecursionError):
            fields = json.loads(line)
            if isinstance(fields["format"], int):
                latest[fields["output"]] = fields
    if len(lines) > 2 * len(latest) + _SPARE_LINES:
        with suppress(OSError), replacing(file) as temporary:
            temporary.write_text("".join(json.dumps(fields) + "\n" for fields in latest.values()))
    return latest


def _file_beside(output: str) -> Path:
    return Path(output).parent / NAME


def _stamp(*paths: str | Path) -> list[int]:
    """A copy can bring its modification time along, but not its change time."""
    statuses = (Path(path).stat() for path in paths)
    return [part for one in statuses for part in (one.st_size, one.st_mtime_ns, one.st_ctime_ns)]
