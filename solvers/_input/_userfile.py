"""A researcher's rule, from a Python file."""

import hashlib
import re
import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

from solvers._names import spelling
from solvers._rule import RuleError, located


def split(name: str) -> tuple[Path, str] | None:
    """The file and the function of ``mine.py:mine``; None if `name` names no file."""
    match = re.fullmatch(r"(.+\.py)(?::(\w*))?", name, flags=re.IGNORECASE | re.DOTALL)
    return (Path(match[1]), match[2] or Path(match[1]).stem) if match else None


def read(path: Path) -> bytes:
    try:
        return path.expanduser().read_bytes()
    except OSError as error:
        raise OSError(f"cannot read the rule file {path}: {error.strerror}") from error


def load(source: bytes, filename: str, name: str) -> Callable[..., Any]:
    """Run `source` and return its function `name`.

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
        raise RuleError(f"the rule file failed{located(error, filename)}") from error
    finally:
        sys.modules.pop(module.__name__, None)
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    return functions.get(name) or functions[spelling(name, functions, f"function of {filename}")]
