"""A stack as detectors see it."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from restore.detect import Detector, Diagnosis, Frame, Storage, Tile
from restore.functionals import Gaps
from restore.pipeline._options import Options
from restore.pipeline._parts import Part, Prepared, prepared
from restore.pipeline._phases import detected_crop, fitted
from restore.pipeline._stack import Stack
from restore.pipeline._tiles import with_margins


class Frames(Sequence[Frame]):
    """Guesses at cells without data are slow to make, and so are kept, up to `room` bytes."""

    def __init__(self, stack: Stack, options: Options, room: int = 0) -> None:
        if options.mosaic and stack.shape[-3] > 1:
            raise ValueError(f"a mosaic has one channel, and this picture has {stack.shape[-3]}")
        self._stack, self._options, self._room = stack, options, room
        self._kept: dict[tuple[int, Storage, int, int], Tile] = {}

    def __len__(self) -> int:
        return self._stack.count

    def __getitem__(self, number: Any) -> Any:
        chosen = range(len(self))[number]
        if isinstance(chosen, range):
            return [self[one] for one in chosen]
        return self.stored(chosen, self._options.detector)[0]

    def stored(self, number: int, detector: Detector) -> tuple[Frame, Storage]:
        storage = detector.storage(self.stored_as(number, Storage()))
        return self.stored_as(number, storage), storage

    def stored_as(self, number: int, storage: Storage) -> Frame:
        return self.frame(partial(self._read, number, storage), storage.grey)

    def held(self, whole: Prepared, grey: bool = False) -> Frame:
        """Of a frame that has been read."""
        return self.frame(partial(_band, whole), grey)

    def fitted(self, number: int, diagnosis: Diagnosis, storage: Storage) -> Options:
        """The options for all tiles of a frame, with the weight that it would get in one piece."""
        options, (channels, height, width) = self._options, self._stack.shape[-3:]

        @lru_cache(maxsize=1)
        def band(top: int, bottom: int) -> Part:
            return self._stack.read(number, slice(top, bottom))

        def crop(rows: slice, columns: slice) -> Gaps:
            down, inner_rows = with_margins(rows, height)
            across, inner_columns = with_margins(columns, width)
            part = band(down.start, down.stop).cut(slice(0, None), across)
            ready = prepared(part, options, diagnosis.mosaic, storage)
            return detected_crop(ready, diagnosis, inner_rows, inner_columns)

        return fitted(options, (1 if storage.grey else channels, height, width), crop)

    def frame(self, read: Callable[[slice], Tile], grey: bool = False) -> Frame:
        options, (channels, *sides) = self._options, self._stack.shape[-3:]
        value_range = (0.0, 1.0) if self._stack.dtype.kind == "b" else options.data_range
        shape = (1 if grey else channels, *sides)
        mosaic = False if grey else options.mosaic
        return Frame(shape, read, value_range, mosaic, options.sensitivity, options.fwhm)

    def _read(self, number: int, storage: Storage, rows: slice) -> Tile:
        span = rows.indices(self._stack.shape[-2])[:2]
        if tile := self._kept.get(key := (number, storage, *span)):
            return tile
        part = self._stack.read(number, slice(*span))
        tile = prepared(part, self._options, bool(self._options.mosaic), storage).tile
        size = sum(each.nbytes for each in tile if isinstance(each, np.ndarray))
        if tile.guessed is not None and size <= self._room:
            self._kept[key], self._room = tile, self._room - size
        return tile


def _band(whole: Prepared, rows: slice) -> Tile:
    planes, samples, top, left, *flags = whole.tile
    band = np.ascontiguousarray(planes[:, rows])
    flags = [None if each is None else each[:, rows] for each in flags]
    return Tile(band, samples[:, rows], top + (rows.start or 0), left, *flags)
