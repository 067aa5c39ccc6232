"""An older page must not pass for that of a run which did not get as far as writing one."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from restore.files import same_file

# Both stand within the first bytes of a page.
_OURS, _UNFINISHED = b'<meta name="generator" content="restore ', b'<html lang="en" data-unfinished'
_HEAD_BYTES = 1024


def is_our_page(path: str) -> bool:
    return Path(path).suffix.lower() in (".html", ".htm") and _OURS in _head(path)


@contextmanager
def withdrawing_page(path: str | None, inputs: Iterable[str | None]) -> Iterator[None]:
    """Around a run. An older page gives way to a notice at once, since the run may be killed."""
    if path is None or not is_our_page(path) or any(same_file(path, x) for x in inputs if x):
        yield
        return
    from restore._review._html import write_page

    write_page(path, "unfinished.html", error=None)
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        if _UNFINISHED in _head(path):
            reason = "it was interrupted" if isinstance(error, KeyboardInterrupt) else str(error)
            with suppress(OSError):
                write_page(path, "unfinished.html", error=reason or type(error).__name__)
        raise


def _head(path: str) -> bytes:
    with suppress(OSError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return file.read(_HEAD_BYTES)
    return b""
