"""Where we choose an output's name, only our own, unchanged file is replaced without --force."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from restore._jobs._claims import claimed, why_refused
from restore._jobs._records import Records


@contextmanager
def guarding(paths: Sequence[str], force: bool) -> Iterator[None]:
    """Around the writing of a single picture's outputs. Raises ValueError if one is not free."""
    with claimed(paths) as taken:
        for path in paths:
            if path in taken:
                raise ValueError(why_refused(path))
            if not (force or may_replace(path, Records())):
                raise ValueError(f"{why_kept(path)}; --force replaces it")
        yield


def may_replace(path: str, records: Records) -> bool:
    return path == "-" or not Path(path).is_file() or records.holds_our_file(path)


def why_kept(path: str) -> str:
    return f"{path} exists, and nothing records that it is our own output"


def state_of(path: str) -> tuple[int, int, int] | None:
    """It differs once the file has been made, replaced or edited."""
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns
