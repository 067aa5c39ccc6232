"""Making the copy of a master file whole: what it draws from other files is put into it."""

import math
from typing import Any

import h5py

from restore.files._picture import Refusal
from restore.files.formats._array import whole
from restore.files.formats._chunks import blocks
from restore.files.formats._hdf5._find import joined, walk
from restore.files.formats._hdf5._links import Files, Place
from restore.files.formats._hdf5._values import (
    Mapping,
    Values,
    Virtual,
    as_slice,
    filters,
    values_of,
)

_BITSHUFFLE = 32008
_BITSHUFFLES_OWN = 3  # it puts so many parameters before those that it is given
# Deflate, shuffle, Fletcher, SZIP, bzip2, LZF, Blosc, LZ4, Zstandard and Blosc2.
_LOSSLESS = (1, 2, 3, 4, 307, 32000, 32001, 32004, _BITSHUFFLE, 32015, 32026)


def gather(files: Files, copy: Any, restored: dict[str, Place]) -> list[str]:
    """The datasets `restored`, by their paths, are left to be written. Returns warnings."""
    gathering = _Gathering(files, copy, restored)
    for group, place in walk(files, follow=False)[0].items():
        for step in list(found) if isinstance(found := files[place], h5py.Group) else ():
            link = found.get(step, getlink=True)
            is_hard = isinstance(link, h5py.HardLink)
            if isinstance(link, h5py.ExternalLink) or (is_hard and _is_virtual(found[step])):
                gathering.replace(joined(group, step), place, step)
    if not (left := gathering.left):
        return []
    more = f", and {len(left) - 1} more" * (len(left) > 1)
    return [f"the output keeps a link that cannot be followed: {left[0]}{more}"]


def _is_virtual(member: Any) -> bool:
    return isinstance(member, h5py.Dataset) and member.is_virtual


class _Gathering:
    def __init__(self, files: Files, copy: Any, restored: dict[str, Place]) -> None:
        self._files, self._copy = files, copy
        self._restored = {files.identity(place) for place in restored.values()}
        self._made: dict[Any, str] = {}
        self.left: list[str] = []
        # The sources of restored frames must not come along as they were: they would be read too.
        self._views: dict[Any, tuple[str, Values, list[Mapping]]] = {}
        for path, place in restored.items():
            values = values_of(files, place)
            for mapping in values.mappings if isinstance(values, Virtual) else ():
                identity = files.identity(mapping.source.place)
                self._views.setdefault(identity, (path, values, []))[2].append(mapping)

    def replace(self, path: str, group: Place, step: str) -> None:
        """Put at `path` what the member `step` of `group` leads to."""
        files, copy = self._files, self._copy
        try:
            place = files.find(step, group)
            values = values_of(files, place) if place and _is_virtual(files[place]) else None
        except Refusal as error:
            self.left.append(f"{path} ({error})")
            return
        if place is None:
            return
        if copy.get(path, getlink=True) is not None:
            del copy[path]
        identity = files.identity(place)
        if identity in self._made:
            copy[path] = copy[self._made[identity]]
        elif place.file is None and values is None:
            copy[path] = h5py.SoftLink(place.name)
        else:
            self._made[identity] = path
            self._make(path, place, values)

    def _make(self, path: str, place: Place, virtual: Values | None) -> None:
        files, copy, identity = self._files, self._copy, self._files.identity(place)
        if isinstance(files[place], h5py.Group):
            copy.create_group(path)
            for step in list(files[place]):
                self.replace(joined(path, step), place, step)
        elif identity in self._restored:
            self._empty(path, virtual or values_of(files, place))
        elif layout := self._view(identity):
            copy.create_virtual_dataset(path, layout)
        elif virtual:
            dataset = self._empty(path, virtual)
            chunks = dataset.chunks or (1,) * dataset.ndim
            for block in blocks(whole(virtual.shape), chunks, virtual.dtype.itemsize):
                dataset[block] = virtual.read(block)
        else:
            copy.copy(files[place], path, without_attrs=True)
        source = files[place].attrs
        for name in source:
            # A reference would point to some other object of this file.
            if not h5py.check_ref_dtype(dtype := source.get_id(name).dtype) and "_LIST" not in name:
                copy[path].attrs.create(name, source[name], dtype=dtype)

    def _empty(self, path: str, values: Values) -> Any:
        """A dataset for these values, with the chunks and compression of their first source."""
        model, creation = self._files[values.model], h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        chunks = None
        if model.chunks:
            chunks = ((1,) * len(values.shape) + model.chunks)[-len(values.shape) :]
            chunks = tuple(map(min, chunks, values.shape))
        for code, flags, parameters, _ in filters(model):
            if code in _LOSSLESS:
                creation.set_filter(
                    code, flags, parameters[_BITSHUFFLES_OWN * (code == _BITSHUFFLE) :]
                )
        return self._copy.create_dataset(
            path, values.shape, values.dtype, chunks=chunks, dcpl=creation
        )

    def _view(self, identity: Any) -> Any:
        """A layout that shows a source as the part of the restored dataset that it became."""
        if identity not in self._views:
            return None
        path, values, mappings = self._views[identity]
        source = mappings[0].source
        is_regular = all(isinstance(at, range) for one in mappings for at in (*one.taken, *one.put))
        count = sum(math.prod(map(len, one.taken)) for one in mappings)
        if not is_regular or count != math.prod(source.shape):
            return None
        layout = h5py.VirtualLayout(source.shape, source.dtype)
        restored = h5py.VirtualSource(".", f"/{path}", values.shape)
        for _, taken, put in mappings:
            layout[tuple(map(as_slice, taken))] = restored[tuple(map(as_slice, put))]
        return layout
