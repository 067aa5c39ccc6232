"""The values of a dataset: stored in it, or drawn from others if it is virtual."""

import itertools
import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import h5py
import numpy as np

from restore.files._picture import Refusal, unsupported
from restore.files.formats._array import Box, shape_of
from restore.files.formats._hdf5._links import (
    LINKS_FOLLOWED,
    BadLink,
    Files,
    Missing,
    Place,
    declared_shape,
)
from restore.files.formats._table import needs_extra

_ENDLESS = h5py.h5s.UNLIMITED
Selection = tuple[Sequence[int], ...]  # the indices on each axis


def values_of(files: Files, place: Place, depth: int = 0) -> "Values":
    if depth > LINKS_FOLLOWED:
        raise Refusal(f"the file is damaged (the virtual dataset {place.name} draws on itself)")
    return Virtual(files, place, depth) if files[place].is_virtual else Stored(files, place)


def filters(dataset: Any) -> list[tuple[int, int, tuple[int, ...], bytes]]:
    """The number, flags, parameters and name of each."""
    creation = dataset.id.get_create_plist()
    return list(map(creation.get_filter, range(creation.get_nfilters())))


def whole_chunks(dataset: Any) -> tuple[int, ...] | None:
    """Its chunks, unless rows can be read and written without the rest of theirs."""
    chunks = dataset.chunks
    is_by_rows = chunks and math.prod(chunks[:-2]) == 1 and chunks[-1] >= dataset.shape[-1]
    return None if is_by_rows and not filters(dataset) else chunks


class Stored:
    def __init__(self, files: Files, place: Place) -> None:
        self._files, self.place, dataset = files, place, files[place]
        if dataset.external:
            raise Refusal(
                f"the values of {place.name} lie in a raw file, whose link is not followed"
            )
        _check_filters(dataset)
        self.shape, self.dtype, self.chunks = dataset.shape, dataset.dtype, whole_chunks(dataset)
        self.model = place  # the dataset whose compression a copy takes
        self._dataset: Any = None

    def read(self, box: Box) -> np.ndarray:
        if not self._dataset:  # false once its file is closed
            self._dataset = self._files[self.place]
        values = np.empty(shape_of(box), self.dtype.newbyteorder("="))
        with self._files.blaming(self.place.file):
            self._dataset.read_direct(values, box)
        return values

    def is_all_written(self) -> bool:
        dataset = self._files[self.place]
        if dataset.chunks is None:
            return dataset.id.get_storage_size() > 0
        sides = zip(dataset.shape, dataset.chunks, strict=True)
        return dataset.id.get_num_chunks() >= math.prod(-(-side // chunk) for side, chunk in sides)


class Mapping(NamedTuple):
    """The values `taken` from `source` are `put` into a virtual dataset, both in C order."""

    source: "Values"
    taken: Selection
    put: Selection

    def copy(self, box: Box, values: np.ndarray) -> None:
        """What it has of `box`, into `values`."""
        # For each axis, which of the selected indices lie in the box.
        met = [
            range(bisect_left(indices, span.start), bisect_left(indices, span.stop))
            for indices, span in zip(self.put, box, strict=True)
        ]
        if not all(met):
            return
        pairs = self.paired_axes()
        loose = [axis for axis in range(len(box)) if axis not in pairs]
        rest = [axis for axis in range(len(self.taken)) if axis not in pairs.values()]
        taken = {to: self.taken[to][met[axis].start : met[axis].stop] for axis, to in pairs.items()}
        put = {axis: self.put[axis][met[axis].start : met[axis].stop] for axis in pairs}
        for numbers in itertools.product(*(met[axis] for axis in loose)):
            flat = 0
            for axis, number in zip(loose, numbers, strict=True):
                put[axis] = self.put[axis][number : number + 1]
                flat = flat * len(self.put[axis]) + number
            for axis in reversed(rest):
                flat, number = divmod(flat, len(self.taken[axis]))
                taken[axis] = self.taken[axis][number : number + 1]
            wanted = [as_slice(taken[axis]) for axis in range(len(taken))]
            found = self.source.read(tuple(slice(span.start, span.stop) for span in wanted))
            found = found[tuple(slice(None, None, span.step) for span in wanted)]
            room = values[tuple(as_slice(put[axis], span.start) for axis, span in enumerate(box))]
            room[...] = found.reshape(room.shape)

    def paired_axes(self) -> dict[int, int]:
        """The last axes, as far as they are copied one to one by slices: the source's for each."""
        pairs = {}
        long = (
            [axis for axis, at in enumerate(one) if len(at) > 1] for one in (self.put, self.taken)
        )
        for axis, to in zip(*map(reversed, long), strict=False):
            put, taken = self.put[axis], self.taken[to]
            if len(put) != len(taken) or not (isinstance(put, range) and isinstance(taken, range)):
                break
            pairs[axis] = to
        return pairs


class Virtual:
    def __init__(self, files: Files, place: Place, depth: int) -> None:
        self.place, dataset = place, files[place]
        self.dtype, self._fill, declared = dataset.dtype, dataset.fillvalue, declared_shape(dataset)
        self.mappings = list(_mappings(files, place, depth))
        if not self.mappings:
            raise Refusal(f"the virtual dataset {place.name} has no values yet")
        ends = np.array([[indices[-1] + 1 for indices in one.put] for one in self.mappings])
        self.shape = tuple(np.maximum(declared, ends.max(axis=0)).tolist())
        self._starts, self._ends = np.array([one.put[0][0] for one in self.mappings]), ends[:, 0]
        first = self.mappings[0].source
        self.model: Place = first.model
        self.chunks: tuple[int, ...] | None = first.chunks and tuple(
            map(min, ((1,) * len(declared) + first.chunks)[-len(declared) :], self.shape)
        )

    def read(self, box: Box) -> np.ndarray:
        values = np.full(shape_of(box), self._fill, self.dtype.newbyteorder("="))
        for at in np.flatnonzero((self._starts < box[0].stop) & (self._ends > box[0].start)):
            self.mappings[at].copy(box, values)
        return values

    def is_all_written(self) -> bool:
        """The gaps between a detector's modules are small."""
        mapped = sum(_count(one.put) for one in self.mappings)
        sources = {one.source for one in self.mappings}
        return 2 * mapped >= math.prod(self.shape) and all(one.is_all_written() for one in sources)


Values = Stored | Virtual


def as_slice(indices: Sequence[int], origin: int = 0) -> slice:
    """For a range, or a single index."""
    step = indices.step if isinstance(indices, range) else 1
    return slice(indices[0] - origin, indices[-1] + 1 - origin, step)


def _mappings(files: Files, place: Place, depth: int) -> Iterator[Mapping]:
    sources: dict[tuple[str, str], Values] = {}

    def source_of(name: str, path: str, block: int) -> Values:
        name, path = (
            "%".join(t.replace("%b", str(block)) for t in s.split("%%")) for s in (name, path)
        )
        if (name, path) not in sources:
            found = files.target(place.file, name, path)
            if not isinstance(files[found], h5py.Dataset):
                raise BadLink(f"{path} in its data file {name} is no dataset")
            sources[name, path] = values_of(files, found, depth + 1)
        return sources[name, path]

    for target, name, path, origin in files[place].virtual_sources():
        slabs = _hyperslab(target, target.shape)
        # With "%b", each block comes from a source of that number, for as long as there is one.
        is_numbered = "%b" in (name + path).replace("%%", "")
        for block in itertools.count() if is_numbered else [0]:
            try:
                source = source_of(name, path, block)
            except Missing:
                if block:
                    break
                raise
            taken = _selection(_hyperslab(origin, source.shape), source.shape)
            put = _block(slabs, block) if is_numbered else slabs
            mapping = Mapping(source, taken, _selection_of_size(put, _count(taken)))
            if not _count(taken):
                continue
            is_short = any(at[-1] >= side for at, side in zip(taken, source.shape, strict=True))
            if is_short or _count(taken) != _count(mapping.put):
                raise BadLink(
                    f"{files.label(source.place.file)} is cut off: {source.place.name} does not "
                    f"have the values that {place.name} takes from it"
                )
            yield mapping


_Slab = tuple[int, int, int, int]  # an axis's start, stride, count and block


def _hyperslab(space: Any, shape: tuple[int, ...]) -> list[_Slab]:
    if space.get_select_type() == h5py.h5s.SEL_ALL:
        return [(0, 1, 1, side) for side in shape]
    if space.get_select_type() != h5py.h5s.SEL_HYPERSLABS or not space.is_regular_hyperslab():
        raise unsupported("a virtual dataset with an irregular selection")
    return list(zip(*space.get_regular_hyperslab(), strict=True))


def _block(slabs: list[_Slab], number: int) -> list[_Slab]:
    return [
        (start + number * stride, 1, 1, block)
        if count == _ENDLESS
        else (start, stride, count, block)
        for start, stride, count, block in slabs
    ]


def _indices(slab: _Slab, length: int) -> Sequence[int]:
    """The first `length` of an axis."""
    start, stride, count, block = slab
    if count == 1 or stride == block:
        return range(start, start + length)
    if block == 1:
        return range(start, start + length * stride, stride)
    return [start + at // block * stride + at % block for at in range(length)]


def _selection(slabs: list[_Slab], shape: tuple[int, ...]) -> Selection:
    """An endless axis ends where `shape` does."""
    selection = []
    for slab, side in zip(slabs, shape, strict=True):
        indices = _indices(slab, side if _ENDLESS in slab else slab[2] * slab[3])
        selection.append(indices[: bisect_left(indices, side)] if _ENDLESS in slab else indices)
    return tuple(selection)


def _selection_of_size(slabs: list[_Slab], size: int) -> Selection:
    """An endless axis ends once `size` values are selected."""
    others = math.prod(slab[2] * slab[3] for slab in slabs if _ENDLESS not in slab)
    return tuple(_indices(s, size // others if _ENDLESS in s else s[2] * s[3]) for s in slabs)


def _count(selection: Selection) -> int:
    return math.prod(map(len, selection))


def _check_filters(dataset: Any) -> None:
    for code, _, _, label in filters(dataset):
        if h5py.h5z.filter_avail(code):
            continue
        name = label.decode(errors="replace").split(";")[0]
        what = f"HDF5 compression filter {code}" + (f" ({name})" if name else "")
        try:
            import hdf5plugin  # noqa: F401  (which registers its filters)
        except ImportError:
            raise unsupported(needs_extra(what)) from None
        if not h5py.h5z.filter_avail(code):
            raise unsupported(what)
