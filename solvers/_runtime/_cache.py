"""Compiled kernels on disk. Whatever goes wrong here costs only the time to compile.

Numba chooses the folder and serialises the code. Its index is replaced: processes that compile at
once can cross its entries, and so run the code of one signature on the arrays of another.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from solvers._runtime._ingredients import ingredients_digest


class KernelCache(FunctionCache):
    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel.py_func)
        self._cache_file = _Entries(Path(self.cache_path), kernel)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return signature, codegen.magic_tuple()

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


class _Entries:
    """A file for each signature and processor: a seal, then the code.

    The seal covers the code and what it was made from, so a stale file and a damaged one are both
    passed over and then replaced.
    """

    def __init__(self, folder: Path, kernel: Any) -> None:
        self._folder, self._kernel = folder, kernel

    def load(self, key: Any) -> Any:
        content = self._path(key).read_bytes()
        size = hashlib.sha256().digest_size
        seal, code = content[:size], content[size:]
        return pickle.loads(code) if seal == self._seal(key, code) else None

    def save(self, key: Any, compiled: Any) -> None:
        if " at 0x" in repr(key):
            return  # An argument is a function, which another process would not recognise.
        path, code = self._path(key), dumps(compiled)
        temporary = path.with_suffix(f".{uuid.uuid4().hex[:12]}.tmp")
        try:
            temporary.write_bytes(self._seal(key, code) + code)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        function = self._kernel.py_func
        # Kernels from one factory share their name.
        variant = ingredients_digest(self._kernel) if function.__closure__ else None
        slot = repr((function.__qualname__, variant, key, sys.implementation.cache_tag))
        module = Path(function.__code__.co_filename).stem
        name = function.__name__.strip("<>")
        return (
            self._folder / f"{module}.{name}-{hashlib.sha256(slot.encode()).hexdigest()[:16]}.nbc"
        )

    def _seal(self, key: Any, code: bytes) -> bytes:
        tools = numba.__version__, np.__version__, os.environ.get("NUMBA_BOUNDSCHECK")
        build = repr((key, list(_field_names(key[0])), tools)).encode()
        return hashlib.sha256(ingredients_digest(self._kernel) + build + code).digest()


def _field_names(types: Any) -> Iterator[Any]:
    """A named tuple's type shows its name, but not the order of its fields."""
    for kind in types:
        if isinstance(kind, numba.types.BaseTuple):
            yield getattr(kind, "fields", None)
            yield from _field_names(kind.types)
