"""A user's own rule, detector or other function, from a Python file."""

import hashlib
import re
import sys
import traceback
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

from solvers._input._names import spelling
from solvers._input._specs import spec_parts


def split_custom(name: str) -> tuple[Path, str] | None:
    """The file and the function of ``mine.py:mine``; None if `name` names no file."""
    match = re.fullmatch(r"(.+\.py)(?::(\w*))?", name, flags=re.IGNORECASE | re.DOTALL)
    return (Path(match[1]), match[2] or Path(match[1]).stem) if match else None


def files_named(spec: str) -> list[Path]:
    """The Python files that a spec would run, by its name or a parameter. Nothing is read."""
    name, pairs = spec_parts(spec)
    texts = name, *(value for _, value in pairs)
    return [named[0] for text in texts if (named := split_custom(text))]


def read_custom(path: Path, what: str = "rule") -> bytes:
    try:
        return path.expanduser().read_bytes()
    except OSError as error:
        raise OSError(f"cannot read the {what} file {path}: {error.strerror}") from error


def run_custom(source: bytes, filename: str, what: str) -> dict[str, Any]:
    """Run `source` and return what it defines.

    It takes the text rather than a path, so that a worker on another machine can load it, and an
    edit is never answered from stale bytecode.
    """
    module = types.ModuleType(f"_rule_{hashlib.sha256(source).hexdigest()[:16]}")
    module.__file__ = filename
    # Dataclasses look their module up while they are being defined.
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, filename, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise ValueError(f"the {what} file failed{located(error, filename)}") from error
    finally:
        sys.modules.pop(module.__name__, None)
    return vars(module)


def load_custom(source: bytes, filename: str, name: str, what: str = "rule") -> Callable[..., Any]:
    """Run `source` and return its function `name`."""
    defined = run_custom(source, filename, what)
    functions = {key: value for key, value in defined.items() if callable(value)}
    return functions.get(name) or functions[spelling(name, functions, f"function of {filename}")]


def name_of(function: Callable[..., Any]) -> str:
    """Of a function, a partial one or an object that can be called."""
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__)


def located(error: BaseException, where: Callable[..., Any] | str) -> str:
    """The error with its last line in the file of `where`, which is a function or a path."""
    frames = traceback.extract_tb(error.__traceback__)
    code = getattr(where, "__code__", None)
    file = code.co_filename if code else where
    frame = ([frame for frame in frames if frame.filename == file] or frames[-1:])[-1]
    place, text = f"{frame.filename}, line {frame.lineno}", str(error)
    if isinstance(error, SyntaxError) and error.filename:
        place, text = f"{error.filename}, line {error.lineno}", error.msg
    elif code and len(frames) == 1:
        # The call itself failed: the function takes other arguments.
        place = f"{file}, line {code.co_firstlineno}"
    return f" in {place}: {type(error).__name__}: {text}"
