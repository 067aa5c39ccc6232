"""Finding an experiment's pictures, and giving each a name of its own."""

import glob
import hashlib
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from restore._arrays import nominal_range
from restore.batch import _values as values
from restore.batch._text import label
from restore.files import Picture, is_picture, is_sample, read_picture, why_unreadable

Source = str | np.ndarray

_OTHER_NAMES = {"lenna": "lena", "mandrill": "baboon", "pirate": "man", "boats": "boat"}


class Original(NamedTuple):
    pixels: np.ndarray
    value_range: tuple[float, float]

    @property
    def digest(self) -> str:
        total = hashlib.sha256(
            f"{self.pixels.shape} {self.pixels.dtype} {self.value_range}".encode()
        )
        total.update(np.ascontiguousarray(self.pixels).data)
        return total.hexdigest()[:20]


def read_sources(value: Any) -> list[Source] | dict[str, Source]:
    """The reader of the option `pictures`."""

    def read(item: Any) -> Source:
        return item if isinstance(item, np.ndarray) else values.text(item)

    if isinstance(value, Mapping):
        return {label(name): read(item) for name, item in value.items()}
    return [value] if isinstance(value, np.ndarray) else list(map(read, values.listed(value)))


def named_sources(options: values.Options) -> dict[str, Source]:
    given, standard = options.get("pictures"), options.get("standard")
    if standard and not given:
        return _standard(standard, Path(options.get("folder", ".")))
    if not given:
        raise ValueError("name the pictures (files, folders or sample:camera), or test problems")
    if isinstance(given, dict):
        return given
    if standard and len(given) == 1 and isinstance(given[0], str) and Path(given[0]).is_dir():
        return _standard(standard, Path(given[0]))
    files = (path for item in given if isinstance(item, str) for path in _expanded(item))
    distinct = {path if is_sample(path) else os.path.realpath(path): path for path in files}
    arrays = (item for item in given if not isinstance(item, str))
    return _named(list(distinct.values())) | {f"array/{at}": a for at, a in enumerate(arrays, 1)}


def load(name: str, source: Source) -> Original:
    picture = read_picture(source) if isinstance(source, str) else Picture.of(source)
    if picture.frames:
        raise ValueError(f"{name} has several frames; an experiment takes single pictures")
    if not np.isfinite(picture.pixels).all():
        raise ValueError(f"{name} holds NaN or infinity, and so cannot be scored against")
    value_range = (0.0, float(picture.peak)) if picture.peak else nominal_range(picture.pixels)
    return Original(picture.pixels, value_range)


def _expanded(source: str) -> list[str]:
    if source == "-":
        raise ValueError("an experiment cannot read its picture from standard input")
    path = Path(source)
    if path.is_dir():
        if found := list(map(str, _pictures_in(path))):
            return found
        raise ValueError(f"the folder {source} holds no picture")
    # Neither Windows nor an experiment file has a shell to expand patterns.
    return [source] if path.exists() else sorted(glob.glob(source)) or [source]  # noqa: PTH207


def _pictures_in(folder: Path) -> Iterator[Path]:
    """A damaged picture counts, so that it is named rather than passed over."""
    for path in sorted(folder.iterdir()):
        if not path.name.startswith(".") and (is_picture(path) or why_unreadable(path)):
            yield path


def _standard(names: list[str], folder: Path) -> dict[str, Source]:
    found: dict[str, list[Path]] = {name.casefold(): [] for name in names}
    for path in _pictures_in(folder) if folder.is_dir() else ():
        stem = path.stem.casefold()
        found.get(stem if stem in found else _OTHER_NAMES.get(stem, ""), []).append(path)
    if missing := [name for name, paths in found.items() if not paths]:
        raise ValueError(
            f"{os.path.normpath(folder)} lacks the standard pictures {', '.join(missing)} "
            f"(such as {missing[0]}.png). They are not ours to ship; 512×512 grey copies are in "
            "data/Test/TTI20 of https://github.com/AliRafiee7/SeConvNet. Copy them in, or name "
            "your own folder after the experiment file"
        )
    for name, paths in found.items():
        if len(paths) > 1:
            raise ValueError(f"both {paths[0]} and {paths[1]} could be {name}; keep one of them")
    return {name: str(paths[0]) for name, paths in found.items()}


def _named(paths: list[str]) -> dict[str, Source]:
    """Each by the shortest end of its path that no other has."""
    choices = {path: list(map(label, _names_for(path))) for path in paths}
    uses = Counter(name for names in choices.values() for name in set(names))
    return {
        next((name for name in names if uses[name] == 1), names[-1]): path
        for path, names in choices.items()
    }


def _names_for(source: str) -> Iterator[str]:
    if is_sample(source):
        yield from (source.partition(":")[2], source)
        return
    path = Path(os.path.abspath(source))  # noqa: PTH100 (resolve would follow links)
    for depth in range(1, len(path.parts) + 1):
        end = Path(*path.parts[-depth:])
        yield from (end.with_name(end.stem).as_posix(), end.as_posix())
