"""Writing so that no half-written file ever bears a final name."""

import errno
import hashlib
import itertools
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform != "win32":
    import fcntl

PathLike = str | os.PathLike[str]

_SUFFIX = ".restore-part"
# Temporary names are numbered, so leftovers are found without listing a folder of thousands.
_SLOTS_SWEPT = 8
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A hidden, empty file beside `path`: renamed to it on success, removed on failure."""
    with _temporary_for(path) as (temporary, final):
        yield temporary
        if temporary != final:
            with suppress(OSError):
                shutil.copymode(final, temporary)
            temporary.replace(final)


def check_writable(path: PathLike) -> None:
    """Raise now the OSError that writing `path` would raise after the work. "-" always passes."""
    if path != "-":
        with _temporary_for(path):
            pass


@contextmanager
def locked(path: PathLike, *, wait: bool = True) -> Iterator[None]:
    """Hold the lock file `path`, or go on without where the file system has no locks.

    Raises TimeoutError if another process holds it and `wait` is not set.
    """
    if sys.platform == "win32":
        from filelock import FileLock

        with FileLock(path, timeout=-1 if wait else 0):
            yield
        return
    # Without flock, filelock fails or makes do with a marker file, which a kill leaves behind.
    with Path(path).open("ab") as stream:
        _lock(stream.fileno(), path, wait)
        yield


@contextmanager
def held(path: Path, *, wait: bool = True) -> Iterator[None]:
    """As `locked`, but the file is removed afterwards."""
    if sys.platform == "win32":  # where filelock removes it
        with locked(path, wait=wait):
            yield
        return
    while True:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_NOFOLLOW | os.O_NONBLOCK, 0o666)
        try:
            _lock(descriptor, path, wait)
            if _still_named(descriptor, path):  # else its last holder has just removed it
                try:
                    yield
                finally:
                    with suppress(OSError):
                        path.unlink()
                return
        finally:
            os.close(descriptor)


def is_held(path: Path) -> bool:
    """Whether a living process holds this lock file. One that a killed process left is removed."""
    try:
        if path.exists():
            with held(path, wait=False):
                pass
    except OSError as error:
        return isinstance(error, TimeoutError)
    return False


def _lock(descriptor: int, path: PathLike, wait: bool) -> None:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except BlockingIOError:
        raise TimeoutError(f"{path} is locked") from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise


def same_file(a: PathLike, b: PathLike) -> bool:
    """Whether two paths name one file, through links too. They need not exist."""
    try:
        return Path(a).samefile(b)
    except OSError:
        return os.path.normcase(os.path.realpath(a)) == os.path.normcase(os.path.realpath(b))


def refuse_inputs(target: PathLike, inputs: Iterable[PathLike]) -> None:
    if any(path != "-" and same_file(target, path) for path in inputs):
        raise ValueError(f"the output {target} is an input, which is never overwritten")


def is_temporary(path: PathLike) -> bool:
    """Whether `path` is one of our unfinished files."""
    name = Path(path).name
    return name.startswith(".") and name.endswith(_SUFFIX)


@contextmanager
def _temporary_for(path: PathLike) -> Iterator[tuple[Path, Path]]:
    final = Path(path)
    try:
        if final.is_dir():
            raise IsADirectoryError(errno.EISDIR, "it is a folder")
        if final.exists() and not final.is_file():  # a device or a pipe must not be renamed over
            yield final, final
            return
        final = Path(os.path.realpath(final))
        if not final.parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, f"there is no folder {Path(path).parent}")
        temporary, lock = _create_temporary(final)
        try:
            yield temporary, final
        finally:
            # Once renamed, the temporary name may already belong to another writer.
            with suppress(OSError):
                if lock is None or _still_named(lock, temporary):
                    temporary.unlink()
            if lock is not None:
                os.close(lock)
    except OSError as error:
        about = error.filename
        if error.errno is None or not (
            about is None or is_temporary(str(about)) or str(about) == str(final)
        ):
            raise
        cause = "the disk is full" if error.errno == errno.ENOSPC else str(error.strerror)
        named = type(error)(f"cannot write {path}: {cause[0].lower()}{cause[1:]}")
        raise named from error


def _create_temporary(final: Path) -> tuple[Path, int | None]:
    """A new temporary file, and the descriptor whose lock shows that its writer lives."""
    digest = hashlib.sha256(os.fsencode(final.name)).hexdigest()[:16]
    names = (final.with_name(f".{digest}-{slot}{_SUFFIX}") for slot in itertools.count())
    swept = list(itertools.islice(names, _SLOTS_SWEPT))
    for name in swept:
        with suppress(OSError):
            _remove_if_abandoned(name)
    for name in itertools.chain(swept, names):
        try:
            lock = os.open(name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        except FileExistsError:
            continue
        if sys.platform == "win32":  # which cannot rename an open file
            os.close(lock)
            return name, None
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(lock, fcntl.LOCK_EX)
        if _still_named(lock, name):
            return name, lock
        os.close(lock)  # swept by another writer before we held the lock
    raise AssertionError("the names never run out")


def _remove_if_abandoned(name: Path) -> None:
    if sys.platform == "win32":  # which refuses while a writer has the file open
        name.unlink()
        return
    lock = os.open(name, os.O_WRONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if _still_named(lock, name):
            name.unlink()
    finally:
        os.close(lock)


def _still_named(descriptor: int, name: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), name.stat())
    except FileNotFoundError:
        return False
