"""The files by which the user marks samples: masks, maps of bad pixels and dark frames."""

import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from restore._arrays import looks_grey
from restore._jobs._job import Job
from restore._jobs._names import find_inputs, names_many
from restore._jobs._stacks import FrameFiles, in_natural_order
from restore.detect import Role
from restore.files import Picture, members_of
from restore.pipeline import Marks, Stack, map_of_darks

# Formats that hold an array of numbers, and not a painting.
_OF_NUMBERS = ("FITS", "HDF5", "NPY", "CBF", "EDF", "SMV", "MRC")
# A painted tone has many bits set, and a cell's flags at most so many.
_FLAGS_AT_ONCE = 2


class Part(NamedTuple):
    """A file, or an extension or dataset in it."""

    path: str
    dataset: str | None = None

    @classmethod
    def of(cls, name: str) -> "Part":
        """From ``file.fits[DQ]`` or ``file.h5:path``. A file that has such a name is that file."""
        cuts = [(name[:at], name[at + 1 :]) for at, letter in enumerate(name) if letter == ":"]
        if bracketed := re.fullmatch(r"(.+)\[([^\[\]]+)]", name):
            cuts.insert(0, (bracketed[1], bracketed[2]))
        named = (cls(path, dataset) for path, dataset in cuts if dataset and Path(path).is_file())
        return cls(name) if Path(name).exists() else next(named, cls(name))

    def by_version(self) -> dict[str, "Part"]:
        """In a FITS file with several SCI extensions, the one that goes with each."""
        if self.dataset and (not self.dataset.isalpha()):
            return {}
        names = (member.name for member in members_of(self.path)) if _is_fits(self.path) else ()
        versions = [name.partition(",")[2] for name in names if name.startswith("SCI,")]
        if len(versions) < 2:
            return {}
        return {each: self._replace(dataset=f"{self.dataset or 'SCI'},{each}") for each in versions}


class Marked(NamedTuple):
    job: Job
    inputs: list[str]
    """The files that were read, and must not be overwritten."""
    warnings: list[str]


def with_marks(job: Job, masks: Mapping[str, str | None], darks: Sequence[str]) -> Marked:
    """`masks` has the name that was given for each field of `Marks`."""
    parts = {field: [Part.of(name)] for field, name in masks.items() if name is not None}
    if darks:
        parts["dark"] = [part for name in darks for part in _dark_parts(name)]
    warnings: list[str] = []

    def read(field: str, some: list[Part]) -> np.ndarray:
        if field == "dark":
            return _map_of(some, job)
        picture = replace(job, dataset=some[0].dataset).read(some[0].path)
        flags, warning = _flags_of(picture, field)
        warnings.extend([f"{masks[field]} {warning}"] * bool(warning))
        return flags

    shared, versioned = {}, dict[str, dict[str, np.ndarray]]()
    for field, some in parts.items():
        each = [part.by_version() for part in some]
        if not each[0] or any(versions.keys() != each[0].keys() for versions in each):
            shared[field] = read(field, some)
            continue
        for version in each[0]:
            marked = read(field, [versions[version] for versions in each])
            versioned.setdefault(version, {})[field] = marked
    by_version = {version: Marks(**shared, **own) for version, own in versioned.items()}
    job = replace(job, marks=Marks(**shared), marks_by_version=by_version)
    inputs = [part.path for some in parts.values() for part in some]
    return Marked(job, inputs, list(dict.fromkeys(warnings)))


def _flags_of(picture: Picture, field: str) -> tuple[np.ndarray, str]:
    """With a warning, if it is no mask at all."""
    pixels, is_grey = picture.pixels, looks_grey(picture.pixels)
    if field == "protect":
        warning = "looks like a grey picture, and no mask; whatever is not 0 in it is protected"
        return pixels != 0, warning * is_grey
    if not (is_grey or _is_painted(picture)):
        return pixels != 0, ""
    warning = (
        "looks like a grey picture, and no mask; its samples above half of its maximum are "
        "repaired. Give a dark frame as --dark"
    )
    return pixels > np.nanmax(pixels) / 2, warning * is_grey


def _is_painted(picture: Picture) -> bool:
    """Then soft edges and JPEG's ripples are not meant."""
    if picture.pixels.dtype != np.uint8 or (picture.format or "").upper() in _OF_NUMBERS:
        return False
    values = np.flatnonzero(np.bincount(picture.pixels.ravel())).tolist()
    has_tones = any(value.bit_count() > _FLAGS_AT_ONCE for value in values)
    return picture.metadata.lossy or picture.colour or has_tones


def _dark_parts(name: str) -> list[Part]:
    if (part := Part.of(name)).dataset or not names_many(name):
        return [part]
    found = find_inputs([name], recursive=False, out=None)
    return [Part(path) for path in in_natural_order([one.source for one in found])]


def _map_of(darks: list[Part], job: Job) -> np.ndarray:
    stacks: list[Stack] = []
    with ExitStack() as opened:
        files = opened.enter_context(FrameFiles(replace(job, marks=Marks(), marks_by_version={})))
        for path, dataset in darks:
            members = members_of(path, dataset)
            # Of a tomography scan, the dark frames are meant.
            keyed = [(name, key) for name, key in members if key is not None and Role.DARK in key]
            stack = files.stack(path, keyed[0][0] if keyed else dataset)
            stacks.append(
                stack.chosen(np.flatnonzero(keyed[0][1] == Role.DARK)) if keyed else stack
            )
            if stack.shape[-3:] != stacks[0].shape[-3:]:
                raise ValueError(f"the dark frames {darks[0].path} and {path} differ in size")
        return map_of_darks(Stack.chained(stacks), job.options)


def _is_fits(path: str) -> bool:
    return bool(re.search(r"\.(fits?|fts|fz)(\.(gz|fz|bz2))?$", path, re.IGNORECASE))
