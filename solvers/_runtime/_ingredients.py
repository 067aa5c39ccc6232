"""A digest of all that is compiled into a kernel, from whichever file it comes."""

import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
# Their versions stand for their code.
_LIBRARIES = {"llvmlite", "numba", "numpy", "scipy", *sys.stdlib_module_names}


def ingredients_digest(kernel: Any) -> bytes:
    """Follows the names in the kernel's code to its pieces and constants, and theirs in turn.

    It reads what is loaded, as the compiler does, so a file that is replaced while the program
    runs cannot lend its digest to the old code.
    """
    total = hashlib.sha256()
    seen: dict[int, tuple[int, Any]] = {}

    def add(thing: Any) -> None:
        if type(thing) in _PLAIN:
            total.update(f"{thing!r},".encode())
        elif id(thing) in seen:
            add(f"again {seen[id(thing)][0]}")
        else:
            # Whether equal tuples are one object differs between a source file and its bytecode.
            if not isinstance(thing, tuple | frozenset | CodeType):
                seen[id(thing)] = len(seen), thing
            for part in (type(thing).__name__, *_parts(thing), "end"):
                add(part)

    add(kernel)
    return total.digest()


def _parts(thing: Any) -> Iterator[Any]:
    if isinstance(thing, list | tuple):
        yield from (getattr(thing, "_fields", None), *thing)
    elif isinstance(thing, dict):
        yield from thing.items()
    elif isinstance(thing, set | frozenset):
        yield from sorted(thing, key=repr)
    elif isinstance(thing, np.ndarray | np.generic):
        yield from (str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).digest())
    elif isinstance(thing, CodeType):
        yield from (thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames)
    elif isinstance(thing, FunctionType):
        yield from _function_parts(thing)
    elif isinstance(thing, partial):
        yield from (thing.func, thing.args, thing.keywords)
    elif isinstance(thing, ModuleType):
        yield thing.__name__
    elif isinstance(thing, type):
        yield from (thing.__qualname__, getattr(thing, "_fields", None))
    elif hasattr(thing, "__wrapped__"):  # Another kernel, a piece or an intrinsic.
        yield from (thing.__wrapped__, getattr(thing, "targetoptions", None))
    else:
        yield repr(thing).partition(" at 0x")[0]


def _function_parts(function: Callable[..., Any]) -> Iterator[Any]:
    yield function.__qualname__
    if _is_library(function.__module__):
        return
    code = function.__code__
    yield from (code, function.__defaults__, function.__kwdefaults__)
    yield _extensions(code.co_filename)
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    names = list(dict.fromkeys(_names(code)))
    values = [function.__globals__.get(name) for name in names]
    opened = set()
    for value in values:  # It grows: `module.NAME` is an ingredient too.
        if isinstance(value, ModuleType) and not _is_library(value.__name__):
            if value not in opened:
                values.extend(getattr(value, name, None) for name in names)
            opened.add(value)
        yield value


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


@cache
def _extensions(file: str) -> bytes | None:
    """No name leads to an overload or a type's model, so a file that may hold one counts whole."""
    try:
        text = Path(file).read_bytes()
    except OSError:
        return None
    return hashlib.sha256(text).digest() if b"numba.extending" in text else None
