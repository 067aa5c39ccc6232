"""Only a file that we wrote, and that has not changed since, is replaced without --force."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from restore._jobs._claims import claimed, is_file_name, why_refused
from restore._jobs._records import Records, record_as_ours

_ATTRIBUTE = "user.restore.written"
_PAGES_MARK = b'<meta name="generator" content="restore '
_PAGES_HEAD = 1024


@contextmanager
def guarding(outputs: Iterable[str | None], force: bool) -> Iterator[None]:
    """Around the writing of outputs that the user named. Raises ValueError if one is not ours."""
    paths = [path for path in outputs if path and is_file_name(path)]
    with claimed(paths) as taken:
        for path in paths:
            if path in taken:
                raise ValueError(why_refused(path))
            if not (force or may_replace(path, Records())):
                raise ValueError(why_kept(path))
        before = [state_of(path) for path in paths]
        try:
            yield
        finally:
            for path, state in zip(paths, before, strict=True):
                if state_of(path) not in (None, state):
                    mark_as_ours(path)


def may_replace(path: str, records: Records) -> bool:
    """An empty file is a name that a script has reserved."""
    if not (os.path.isfile(path) and Path(path).stat().st_size):  # noqa: PTH113
        return True
    with suppress(OSError, AttributeError):
        if os.getxattr(path, _ATTRIBUTE) == _mark(path):
            return True
    with suppress(OSError), Path(path).open("rb") as file:
        if Path(path).suffix.lower() in (".html", ".htm") and _PAGES_MARK in file.read(_PAGES_HEAD):
            return True
    return records.holds_our_file(path)


def why_kept(path: str) -> str:
    return f"{path} exists, and nothing records that it is our own output; --force replaces it"


def mark_as_ours(path: str) -> None:
    """On the file itself where the system allows it, so that its folder gains no other file."""
    try:
        os.setxattr(path, _ATTRIBUTE, _mark(path))
    except (OSError, AttributeError):
        with suppress(OSError):  # The next run then asks for --force.
            record_as_ours(path)


def state_of(path: str) -> tuple[int, int, int] | None:
    """It differs once the file has been made, replaced or edited."""
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def _mark(path: str) -> bytes:
    status = Path(path).stat()
    return b"1 %d %d" % (status.st_size, status.st_mtime_ns)
