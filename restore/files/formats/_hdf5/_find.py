"""Which dataset of an HDF5 file is the picture."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import h5py
import numpy as np

from restore.files._picture import Refusal, which_dataset
from restore.files.formats._hdf5._links import (
    LINKS_FOLLOWED,
    ROOT,
    BadLink,
    Files,
    Place,
    declared_shape,
)

EXCHANGE = "exchange/data"
# Up to this, an axis is channels or a side of a matrix, and not a side of a picture.
_LONGEST_SHORT_AXIS = 4
NUMBERED = re.compile(r"data_\d{6}")  # an Eiger's runs of frames
_CALIBRATION = re.compile(r"flat_?field|pixel_mask")
_EIGERS_TABLES = "detectorSpecific"  # a group of hundreds of datasets, none of them frames

Tree = dict[str, Place]


def picture_path(files: Files, name: str | None) -> str:
    """The one named; or Data Exchange's; or NeXus's signal or detector's data; or the only one."""
    path = EXCHANGE if name is None else name.strip("/")
    if parts_of(files, path):
        return path
    if name is None and (signal := _default_signal(files)):
        return signal
    # Other files are opened only when this one has no answer.
    for follow in (False, True):
        tree, broken = walk(files, follow=follow, skipping=_EIGERS_TABLES)
        arrays = [path for path, place in tree.items() if is_array(files[place])]
        if name is None:
            frames = [path for path in arrays if not _CALIBRATION.search(path)]
            has_frames = any(_has_two_sides(files[tree[path]]) for path in frames)
            # What a master file holds itself may only describe its detector.
            arrays = frames if has_frames or broken or follow else arrays
            large = [path for path in arrays if _has_two_sides(files[tree[path]])]
            arrays = _declared(files, tree) or large or (arrays if follow or not broken else [])
        if name is None and len(arrays) == 1:
            return arrays[0]
        if arrays:
            raise which_dataset([_label(files, path) for path in arrays], name)
    for path in broken:
        files.find(path)  # raises what is wrong with it
    raise Refusal("it holds no picture: no dataset of numbers has two axes or more")


def parts_of(files: Files, path: str) -> dict[str, Place]:
    """The datasets that make the picture at `path`: that one, or a group's numbered ones."""
    if (place := files.find(path)) is None:
        return {}
    if not isinstance(found := files[place], h5py.Group):
        return {path: place} if is_array(found) else {}
    names = [joined(path, name) for name in sorted(filter(NUMBERED.fullmatch, map(str, found)))]
    places = {name: files.find(name) for name in names}
    return {name: place for name, place in places.items() if place and is_array(files[place])}


def walk(files: Files, *, follow: bool, skipping: str = "") -> tuple[Tree, list[str]]:
    """Every object once, by its first path; and the links to other files that are not followed."""
    tree, left, seen, groups = {"": ROOT}, [], {files.identity(ROOT)}, [""]
    while groups:
        group = groups.pop()
        for step in list(files[tree[group]]):
            if not isinstance(step, str):  # a name in no known encoding
                continue
            path, link = joined(group, step), files[tree[group]].get(step, getlink=True)
            place = tree[group].below(step) if isinstance(link, h5py.HardLink) else None
            if isinstance(link, h5py.ExternalLink):
                with suppress(BadLink):
                    place = files.find(step, tree[group]) if follow else None
                left += [path] * (place is None)
            if place and (identity := files.identity(place)) not in seen:
                seen.add(identity)
                tree[path] = place
                groups += [path] * (step != skipping and isinstance(files[place], h5py.Group))
    return dict(sorted(tree.items())), left


def joined(group: str, name: str) -> str:
    return (name if name.startswith("/") else f"{group}/{name}").strip("/")


def text(value: Any) -> str:
    value = next(iter(np.ravel(value).tolist()), "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def is_array(member: Any) -> bool:
    if not isinstance(member, h5py.Dataset):
        return False
    try:
        shape = declared_shape(member)
        return len(shape) >= 2 and all(shape) and member.dtype.kind in "biuf"
    except (TypeError, ValueError):  # a type that NumPy lacks
        return False


def groups_of_class(files: Files, tree: Tree, nexus_class: str) -> list[str]:
    """Where no class is given, the group's name stands for it."""
    return [
        path
        for path, place in tree.items()
        if isinstance(group := files[place], h5py.Group)
        and text(group.attrs.get("NX_class", "NX" + path.rpartition("/")[2])) == nexus_class
    ]


def _declared(files: Files, tree: Tree) -> list[str]:
    """The pictures that NeXus points to, by the first of its ways that finds any."""

    def ways() -> Iterator[list[str | None]]:
        yield [_signal(files[place], path) for path, place in tree.items()]
        plots = groups_of_class(files, tree, "NXdata")
        yield [joined(path, "data") for path in groups_of_class(files, tree, "NXdetector")]
        yield [joined(path, "data") for path in plots]
        yield [*plots]

    for paths in ways():
        found: dict[Any, str] = {}
        for path in filter(None, paths):
            if parts := parts_of(files, path):
                found.setdefault(files.identity(next(iter(parts.values()))), path)
        if found:
            return list(found.values())
    return []


def _default_signal(files: Files) -> str | None:
    """NeXus leads from the root to its main data by `default` attributes."""
    path = ""
    for _ in range(LINKS_FOLLOWED):
        if (place := files.find(path)) is None or not isinstance(group := files[place], h5py.Group):
            break
        if "signal" in group.attrs or "default" not in group.attrs:
            signal = _signal(group, path)
            return signal if signal and parts_of(files, signal) else None
        path = joined(path, text(group.attrs["default"]))
    return None


def _signal(member: Any, path: str) -> str | None:
    """A NeXus group names its signal. In older files, the dataset says so itself."""
    if "signal" not in member.attrs:
        return None
    signal = text(member.attrs["signal"])
    if isinstance(member, h5py.Group):
        return joined(path, signal)
    group, _, name = path.rpartition("/")
    return (group if NUMBERED.fullmatch(name) else path) if signal == "1" else None


def _has_two_sides(array: Any) -> bool:
    return sum(side > _LONGEST_SHORT_AXIS for side in declared_shape(array)) >= 2


def _label(files: Files, path: str) -> str:
    first, *rest = (declared_shape(files[place]) for place in parts_of(files, path).values())
    shape = (first[0] + sum(more[0] for more in rest), *first[1:])
    return f"{path} ({'x'.join(map(str, shape))})"
