"""An HDF5 file and those that it links to.

Left to itself, HDF5 would open any file that a link names, and read a missing source of a virtual
dataset as zeros. So h5py is handed streams, which also take no lock, and we follow the links.
"""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import h5py

from restore.files._picture import CUT_OFF, Refusal

LINKS_FOLLOWED = 16  # as in HDF5 itself; it ends a loop of links
_FILES_OPEN = 32  # enough for a detector that writes a file for each module
# Chunks are mostly read whole. This only spares small ones from being read a row at a time.
CACHE_BYTES = 1 << 20


class Place(NamedTuple):
    file: Path | None  # None is the master file
    name: str  # by hard links alone

    @property
    def parent(self) -> "Place":
        return Place(self.file, self.name.rpartition("/")[0] or "/")

    def below(self, step: str) -> "Place":
        return Place(self.file, f"{self.name.rstrip('/')}/{step}")


ROOT = Place(None, "/")


class BadLink(Refusal):
    """A link to a file that is missing, damaged or out of bounds."""


class Missing(BadLink):
    """A link to a file, or to a part of one, that is not there."""


class Files:
    """An object that it gives is good only until further files are opened: keep its `Place`."""

    def __init__(self, stream: BinaryIO, path: Path | None) -> None:
        """`path` is where the master file lies, if anywhere."""
        self._path = path and Path(os.path.realpath(path))
        self._open: dict[Path, tuple[Any, ExitStack]] = {}
        self.linked: dict[Path, None] = {}  # every file that was opened, in order
        try:
            self.master = h5py.File(stream, "r", rdcc_nbytes=CACHE_BYTES)
        except OSError as error:
            raise Refusal(CUT_OFF) if "truncated file" in str(error) else error from None

    def close(self) -> None:
        for _, opened in self._open.values():
            opened.close()
        self.master.close()

    def __getitem__(self, place: Place) -> Any:
        return self._file(place.file)[place.name]

    def identity(self, place: Place) -> tuple[Path | None, int]:
        """Equal for all names of one object."""
        return place.file, h5py.h5o.get_info(self[place].id).addr

    def find(
        self, path: str, start: Place = ROOT, links_left: int = LINKS_FOLLOWED
    ) -> Place | None:
        """What `path` leads to from the group `start`, if anything."""
        place: Place | None = Place(start.file, "/") if path.startswith("/") else start
        for step in (step for step in path.split("/") if step not in ("", ".")):
            if place is None or not isinstance(group := self[place], h5py.Group):
                return None
            link = group.get(step, getlink=True)
            if link is None or not links_left:
                return None
            if isinstance(link, h5py.ExternalLink):
                place = self.target(place.file, link.filename, link.path, links_left - 1)
            elif isinstance(link, h5py.SoftLink):
                place = self.find(link.path, place, links_left - 1)
            else:
                place = place.below(step)
        return place

    def target(
        self, holder: Path | None, name: str, path: str, links_left: int = LINKS_FOLLOWED
    ) -> Place:
        """`path` in the file that the file `holder` calls `name`."""
        found = self.find(path, Place(self.located(holder, name), "/"), links_left)
        if found is None:
            raise Missing(f"its data file {name} holds no {path}")
        return found

    def located(self, holder: Path | None, name: str) -> Path | None:
        if name == ".":
            return holder
        if self._path is None:
            raise BadLink(f"its link to {name} is not followed from a pipe; give the file's name")
        beside = (holder or self._path).parent
        path = beside / name
        if Path(name).is_absolute() and not os.path.lexists(path):  # as HDF5 does for a moved scan
            path = beside / Path(name).name
        path = Path(os.path.realpath(path))
        if not path.is_relative_to(self._path.parent):
            raise BadLink(
                f"its link to {name} leads out of its own folder and is not followed; "
                "copy that file beside it, or restore that file"
            )
        if not path.is_file():
            raise Missing(f"its data file {name} is missing")
        return None if path == self._path else path

    def label(self, file: Path | None) -> str:
        if file is None or self._path is None:
            return "it"
        return f"its data file {file.relative_to(self._path.parent)}"

    @contextmanager
    def blaming(self, file: Path | None) -> Iterator[None]:
        """Name a linked file in whatever reading it raises."""
        try:
            yield
        except OSError as error:
            if file is None:
                raise
            cause = "is cut off" if "truncated file" in str(error) else "is damaged or cut off"
            cause = f"cannot be read ({error.strerror.lower()})" if error.strerror else cause
            raise BadLink(f"{self.label(file)} {cause}") from None

    def _file(self, path: Path | None) -> Any:
        if path is None:
            return self.master
        if (entry := self._open.pop(path, None)) is None:
            if len(self._open) >= _FILES_OPEN:
                self._open.pop(next(iter(self._open)))[1].close()
            with self.blaming(path), ExitStack() as stack:
                stream = stack.enter_context(path.open("rb"))
                file = stack.enter_context(h5py.File(stream, "r", rdcc_nbytes=CACHE_BYTES))
                entry = file, stack.pop_all()
            self.linked[path] = None
        self._open[path] = entry
        return entry[0]


def declared_shape(dataset: Any) -> tuple[int, ...]:
    """Asked for the shape of a virtual dataset that can grow, HDF5 would look for its sources."""
    creation = dataset.id.get_create_plist()
    if creation.get_layout() == h5py.h5d.VIRTUAL and creation.get_virtual_count():
        return tuple(max(side, 1) for side in creation.get_virtual_vspace(0).shape)
    return dataset.shape or ()
