"""A user's own rule, search, detector or problem: finding its file, and carrying it to a run."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from restore.batch._kind import Recorded, digest
from solvers._input import files_named, parse_spec, read_custom, split_custom

# As in FR:line_search=mine.py:search.
_FILE_AS_VALUE = re.compile(r"(?<==)\s*([^=,;]*?\.py)\b", re.IGNORECASE)


@dataclass(frozen=True)
class CustomCode(Recorded):
    unpack: Callable[[], Any]

    @classmethod
    def of(cls, thing: Any, what: str, spec: object) -> "CustomCode":
        """`thing` is what `spec` was read as. Any edit to a file that it names makes it another."""
        from restore._workers import ship

        shipped = ship(thing, what)
        files = files_named(spec) if isinstance(spec, str) else []
        sources = [read_custom(path, what).hex() for path in files]
        return cls(thing.name, digest(shipped.fingerprint, sources), shipped.unpack)


def unpacked(value: Any) -> Any:
    """On the worker: a fresh copy of custom code, and anything else as it is."""
    return value.unpack() if isinstance(value, CustomCode) else value


def all_unpacked(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: unpacked(value) for key, value in settings.items()}


def is_custom(spec: object) -> bool:
    return not isinstance(spec, str) or split_custom(parse_spec(spec)[0]) is not None


def from_a_file(value: Any, folder: Path, allow_code: bool) -> Any:
    """An experiment file's value, with each Python file in it found from that file's folder."""
    if isinstance(value, list):
        return [from_a_file(item, folder, allow_code) for item in value]
    if isinstance(value, dict):
        return {key: from_a_file(item, folder, allow_code) for key, item in value.items()}
    # Wider than what any reader would load, so that none can be given a file unasked.
    if not isinstance(value, str) or ".py" not in value.lower():
        return value
    if not allow_code:
        raise ValueError(
            f"{value!r} would run Python code; if you trust it, add --allow-code "
            "(allow_code=True in Python)"
        )

    def anchored(path: str) -> str:
        return str(folder / Path(path).expanduser())

    name = parse_spec(value)[0]
    parameters = _FILE_AS_VALUE.sub(lambda found: anchored(found[1]), value.strip()[len(name) :])
    return (anchored(name) if split_custom(name) else name) + parameters
