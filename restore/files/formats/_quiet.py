"""Silence for the codecs' logs, while we use them and not while the user's program does."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_QUIET = ContextVar("inside our use of a codec", default=False)
for _name in ("tifffile", "imagecodecs", "PIL.TiffImagePlugin"):
    logging.getLogger(_name).addFilter(lambda record: not _QUIET.get())


@contextmanager
def quiet_codecs() -> Iterator[None]:
    """Drop their log of a file's oddities; those that matter are checked for and raised."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)
