"""The choices that decide an output, and a user's own code among them."""

import hashlib
import json
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from restore._arrays import AUTO
from restore._jobs._job import Job
from restore.pipeline import KEYWORDS, Options
from solvers._input import files_named

if TYPE_CHECKING:
    from restore._workers import Shipped

# The keywords that can name a file of code, under the part of the options that then holds it.
_CUSTOM_CODE = {"detector": ("detector",), "solver": ("solver", "line_search")}


def chosen_settings(job: Job) -> dict[str, Any]:
    """Those that differ from the defaults, so that a later option leaves old records true."""
    given, usual = job.options.given, Options.of().given
    chosen = {
        name: given[name]
        for name, keyword in KEYWORDS.items()
        if keyword.changes_result and given[name] != usual[name]
    }
    if job.noise is not None:
        chosen |= {"noise": job.noise, "seed": job.seed}
    if job.channel_axis != AUTO:
        chosen["channel_axis"] = job.channel_axis
    if job.dataset is not None:
        chosen["dataset"] = job.dataset
    for name, *each in zip(
        job.marks._fields, job.marks, *job.marks_by_version.values(), strict=True
    ):
        if parts := [
            repr(m.shape).encode() + np.packbits(m).tobytes() for m in each if m is not None
        ]:
            chosen[name] = _digest(b"".join(parts))
    # As a record gives them back. NaN becomes a word, which equals itself.
    return json.loads(json.dumps(chosen, default=str), parse_constant=str)


def settings_line(job: Job) -> str:
    """For a file's own history. A mask stands there by its digest."""
    return " ".join(f"{name}={value}" for name, value in chosen_settings(job).items())


def custom_parts(options: Options) -> dict[str, "Shipped"]:
    """The parts that hold the user's code, packed with the modules of theirs that it uses."""
    parts = {}
    for part in _CUSTOM_CODE:
        if _custom_texts(options, part):
            from restore._workers import ship

            with suppress(ValueError):  # What cannot be copied still runs in this process.
                parts[part] = ship(getattr(options, part), part)
    return parts


def settings_of(job: Job, custom: dict[str, "Shipped"]) -> dict[str, Any]:
    """As they are recorded: an edit to the user's code counts as a change."""
    code = [text for part in _CUSTOM_CODE for text in _custom_texts(job.options, part)]
    code += [part.fingerprint.encode() for part in custom.values()]
    return chosen_settings(job) | ({"own_code": _digest(b"\0".join(code))} if code else {})


def _custom_texts(options: Options, part: str) -> list[bytes]:
    specs = [options.given[name] for name in _CUSTOM_CODE[part]]
    return [file.read_bytes() for spec in specs if spec for file in files_named(spec)]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
