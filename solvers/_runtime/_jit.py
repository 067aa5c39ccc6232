"""How every Numba kernel of the project is compiled and cached."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from solvers._runtime import _compiling
from solvers._runtime._cache import KernelCache

# Enough freedom to vectorise sums, without the promise that nothing is NaN or infinite.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz", "afn"}
_ONLY_FOR_KERNELS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, keep the code on disk, and release the GIL while it runs.

    A kernel cannot allocate, and so takes views without counting references.
    """
    options = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", "_nrt": False}
    compiled = numba.njit(**options)(function)
    if not numba.config.DISABLE_JIT:
        with suppress(RuntimeError, OSError):  # With no place for a cache, every run compiles.
            compiled._cache = _cache_for(compiled)
    return compiled


def inline(function: Callable[..., Any]) -> Any:
    """A piece of a kernel, from any file."""
    return numba.njit(inline="always", fastmath=_FAST_MATH, error_model="numpy")(function)


def _cache_for(compiled: Any) -> KernelCache:
    try:
        return KernelCache(compiled)
    except RuntimeError:
        # Neither the install nor the home folder can be written.
        folder = _private_temporary_folder()
        if folder is None:
            raise
        numba.config.CACHE_DIR = str(folder)
        return KernelCache(compiled)


def _private_temporary_folder() -> Path | None:
    """Cached kernels are executed, so nobody else may be able to write there."""
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir()) / f"restore-kernels-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return folder if status.st_uid == os.getuid() and status.st_mode & 0o777 == 0o700 else None


def helper(function: Callable[..., Any]) -> Any:
    """A large piece that only kernels call. Having no wrapper for Python, it compiles sooner."""
    return numba.njit(fastmath=_FAST_MATH, error_model="numpy", **_ONLY_FOR_KERNELS)(function)


def repeated(function: Callable[..., Any]) -> Any:
    """A piece that a loop uses many times. Unlike an `inline` one, it is compiled only once."""
    options = {"forceinline": True, **_ONLY_FOR_KERNELS}
    return numba.njit(fastmath=_FAST_MATH, error_model="numpy", **options)(function)


class _Listener(event.Listener):
    def __init__(self, start: Callable[[], None], end: Callable[[], None] = lambda: None) -> None:
        self._start, self._end = start, end

    def on_start(self, _: object) -> None:
        self._start()

    def on_end(self, _: object) -> None:
        self._end()


# Numba holds this lock both to compile and to load from its cache.
event.register("numba:compiler_lock", _Listener(_compiling.begin, _compiling.end))
event.register("numba:compile", _Listener(_compiling.announce))

if hasattr(os, "register_at_fork"):
    # A child forked while another thread compiles would wait for the lock for ever.
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )
