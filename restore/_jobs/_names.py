"""Which files are meant, and what their outputs are called."""

import glob
import itertools
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from restore.files import (
    PREFIX,
    has_picture_suffix,
    holds_pictures,
    is_picture,
    is_sample,
    split_suffix,
    why_unreadable,
)

MARK = "restored"
_OURS = re.compile(rf".*\.{MARK}(-\d+)?")


class Found(NamedTuple):
    source: str
    place: Path
    """Its path under an output folder."""
    trouble: str | None = None
    """Why this picture or folder cannot be read."""


def names_many(name: str) -> bool:
    """Whether this is a folder or a pattern. A file whose name looks like a pattern is a file."""
    return Path(name).is_dir() or (glob.has_magic(name) and not os.path.lexists(name))


def default_output(source: str, suffix: str, mark: str = MARK, *, replace: bool) -> str:
    """A name beside the source. Unless it may replace a file, the first one that is free."""
    if source == "-":
        return "-"
    path = split_suffix(_plain(source))[0]
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    names = (path.with_name(f"{path.name}.{mark}{ending}{suffix}") for ending in endings)
    return str(next(name for name in names if replace or not os.path.lexists(name)))


def find_inputs(
    names: list[str],
    *,
    recursive: bool,
    out: Path | None,
    notify: Callable[[str], None] = lambda _: None,
) -> list[Found]:
    """Every input once. Folders and patterns leave out our own outputs.

    Their films and documents are no failures; `notify` is told of them.
    """
    if "-" in names:
        raise ValueError(
            "standard input holds one picture; it cannot go with others or to a folder"
        )
    folders = sum(Path(name).is_dir() for name in names)
    found: dict[str, Found] = {}
    for name in names:
        if names_many(name):
            matches = list(_matches(name, recursive, out, keep_folder_name=folders > 1))
            matches = _without_films(matches, notify)
            if not matches:
                hint = "" if recursive or not Path(name).is_dir() else "; try --recursive"
                raise ValueError(f"no pictures in {name}{hint}")
        else:
            matches = [Found(name, Path(_plain(name).name))]
        for match in matches:
            found.setdefault(os.path.normpath(Path(match.source).absolute()), match)
    # A shell's * takes in the outputs of the last run.
    stems = {_bare(key) for key in found}
    return [
        match
        for key, match in found.items()
        if not (_OURS.fullmatch(_bare(key).name) and _bare(key).with_suffix("") in stems)
    ]


def _without_films(matches: list[Found], notify: Callable[[str], None]) -> list[Found]:
    pictures: list[Found] = []
    others: dict[str | None, list[str]] = {}
    for match in matches:
        if match.trouble and holds_pictures(match.source):
            others.setdefault(why_unreadable(match.source), []).append(match.source)
        else:
            pictures.append(match)
    for cause, (first, *rest) in others.items():
        more = f" (and {len(rest)} more of its kind)" * bool(rest)
        notify(f"warning: {first} is passed over{more}: {cause}")
    return pictures


def _bare(path: str | Path) -> Path:
    return split_suffix(path)[0]


def _plain(source: str) -> Path:
    return Path(source.removeprefix(PREFIX) if is_sample(source) else source)


def _matches(
    name: str, recursive: bool, out: Path | None, keep_folder_name: bool
) -> Iterator[Found]:
    if Path(name).is_dir():
        root, tops = Path(name), [Path(name)]
        above = Path(root.resolve().name if keep_folder_name else "")
    else:
        root = Path(*itertools.takewhile(lambda part: not glob.has_magic(part), Path(name).parts))
        tops, above = sorted(map(Path, glob.glob(name, recursive=True))), Path()  # noqa: PTH207
    # An output folder inside the inputs is passed over; one around them cannot be.
    barred = out.resolve() if out and not root.resolve().is_relative_to(out.resolve()) else None
    met = [] if Path(name).is_dir() else list(_closed_folders(name))
    for top in tops:
        met += (
            _entries(top, recursive)
            if top == root or (recursive and top.is_dir())
            else [(top, None)]
        )
    for path, trouble in met:
        if _OURS.fullmatch(_bare(path).name) or (barred and _real(path).is_relative_to(barred)):
            continue
        trouble = trouble or why_unreadable(path)
        is_broken_link = has_picture_suffix(path.name) and not os.path.exists(path)  # noqa: PTH110
        if trouble or is_broken_link or is_picture(path):
            message = trouble and f"cannot read {path}: {trouble}"
            yield Found(str(path), above / path.relative_to(root), message)


def _real(path: Path) -> Path:
    """`resolve` raises on a loop of links."""
    return Path(os.path.realpath(path))


def _entries(top: Path, recursive: bool) -> Iterator[tuple[Path, str | None]]:
    """The files in a folder, and each folder that cannot be opened, with the cause."""
    try:
        with os.scandir(top) as listing:
            inside = {entry.name: entry.is_dir(follow_symlinks=False) for entry in listing}
    except OSError as error:
        yield top, f"the folder cannot be opened ({str(error.strerror).lower()})"
        return
    for name, is_folder in sorted(inside.items()):
        if name.startswith(".") or (is_folder and not recursive):
            continue
        yield from _entries(top / name, recursive) if is_folder else [(top / name, None)]


def _closed_folders(pattern: str) -> Iterator[tuple[Path, str | None]]:
    """Those that a pattern would search. `glob` passes over them in silence."""
    parts = Path(pattern).parts
    for depth in (depth for depth, part in enumerate(parts) if glob.has_magic(part)):
        searched = Path(*parts[: depth + (parts[depth] == "**")])
        for folder in sorted(glob.glob(f"{searched}{os.sep}", recursive=True)):  # noqa: PTH207
            first = itertools.islice(_entries(Path(folder), recursive=False), 1)
            yield from (entry for entry in first if entry[1])
