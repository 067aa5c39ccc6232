"""What Data Exchange and NeXus say of a picture: its flats, darks and cells without data."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress

import h5py
import numpy as np

from restore.files._picture import Header, Member, Refusal
from restore.files.formats._array import whole
from restore.files.formats._chunks import blocks
from restore.files.formats._hdf5._find import (
    EXCHANGE,
    NUMBERED,
    groups_of_class,
    joined,
    parts_of,
    text,
)
from restore.files.formats._hdf5._links import BadLink, Files, Place, declared_shape
from restore.files.formats._hdf5._values import values_of

_PROJECTION = 0
_REFERENCES = {"exchange/data_white": 1, "exchange/data_dark": 2}  # with their image keys
_PIXEL_MASK = re.compile(r"pixel_mask(_\d+)?")


class Scan:
    """The surroundings of the picture at `path`. What cannot be used of them goes into `notes`."""

    def __init__(self, files: Files, path: str, header: Header) -> None:
        self._files, self._path, self._header = files, path, header
        self._frame = (header.height, header.width)
        self._groups = self._describing_groups()
        self.notes: list[str] = []

    def members(self, *, alone: bool) -> tuple[Member, ...]:
        if self._path == EXCHANGE and not alone:
            return tuple(self._exchange())
        return (Member(self._path, self._image_key()),)

    def absent(self) -> np.ndarray | None:
        """The cells that a `pixel_mask` flags, for any frame and any reason."""
        absent = None
        for path in self._pixel_masks():
            try:
                if not (parts := parts_of(self._files, path)):
                    continue
                mask = values_of(self._files, parts[path])
                if mask.shape[-2:] != self._frame:
                    raise Refusal(f"it has shape {mask.shape}, and a frame {self._frame}")
                absent = np.zeros(self._frame, bool) if absent is None else absent
                chunks = mask.chunks or (1,) * len(mask.shape)
                for block in blocks(whole(mask.shape), chunks, mask.dtype.itemsize):
                    absent[block[-2:]] |= mask.read(block).any(axis=tuple(range(len(block) - 2)))
            except Refusal as error:
                self.notes.append(f"{path} is not used: {error}")
        return absent if absent is not None and absent.any() else None

    def _exchange(self) -> Iterator[Member]:
        files, references = self._files, []
        for path, key in _REFERENCES.items():
            if place := parts_of(files, path).get(path):
                shape = values_of(files, place).shape
                if shape[-2:] == self._frame:
                    references.append(Member(path, np.full(math.prod(shape[:-2]), key)))
                else:
                    self.notes.append(f"{path} is not restored: its frames have another size")
        data = files[parts_of(files, EXCHANGE)[EXCHANGE]]
        are_projections = text(data.attrs.get("axes", "y:x")).endswith("y:x")  # or else sinograms
        is_scan = are_projections and (references or self._find("exchange/theta"))
        yield Member(EXCHANGE, np.full(self._header.frame_count, _PROJECTION) if is_scan else None)
        yield from references if is_scan else ()

    def _image_key(self) -> np.ndarray | None:
        for group in self._groups:
            place = self._find("image_key", group)
            if place and isinstance(found := self._files[place], h5py.Dataset):
                if found.dtype.kind not in "iuf" or not declared_shape(found):
                    continue
                keys = values_of(self._files, place)
                if math.prod(keys.shape) == self._header.frame_count:
                    return keys.read(whole(keys.shape)).ravel().astype(int)
                self.notes.append(
                    f"{place.name[1:]} is not used: it has not one key for each frame"
                )
        return None

    def _pixel_masks(self) -> list[str]:
        if _PIXEL_MASK.fullmatch(self._path.rpartition("/")[2]):
            return []
        groups = [joined(g, below) for g in self._groups for below in ("", "detectorSpecific")]
        places = {group: self._find(group) for group in groups}
        return [
            joined(group, name)
            for group, place in places.items()
            if place and isinstance(found := self._files[place], h5py.Group)
            for name in filter(_PIXEL_MASK.fullmatch, map(str, found))
        ]

    def _describing_groups(self) -> list[str]:
        """Its own group, and the detector whose data it is, or else any that has none."""
        files, group = self._files, self._path.rpartition("/")[0]
        own = {files.identity(place) for place in parts_of(files, self._path).values()}
        entry = self._path.partition("/")[0] if group else ""
        detectors = [
            detector
            for parent in (entry, *self._below(entry, "NXinstrument"))
            for detector in self._below(parent, "NXdetector")
        ]
        data = {path: self._find("data", path) for path in detectors}
        owners = [path for path, place in data.items() if place and files.identity(place) in own]
        others = [path for path, place in data.items() if place is None or len(data) == 1]
        return list(dict.fromkeys([group, *(owners or others)]))

    def _below(self, group: str, nexus_class: str) -> list[str]:
        files, place = self._files, self._find(group)
        if place is None or not isinstance(found := files[place], h5py.Group):
            return []
        # Links to data files, of which there may be thousands, are not opened for this.
        steps = [str(step) for step in found if not NUMBERED.fullmatch(str(step))]
        places = {joined(group, step): self._find(step, group) for step in steps}
        return groups_of_class(files, {path: at for path, at in places.items() if at}, nexus_class)

    def _find(self, name: str, group: str = "") -> Place | None:
        with suppress(BadLink):
            return self._files.find(joined(group, name))
        return None
