"""Phase one for the frames of a stack, each with the frames that it is compared with."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from restore.detect import Diagnosis, Frame, Role, Storage, Together, is_seen_whole, nearest
from restore.functionals import Functional
from restore.pipeline._options import Options
from restore.pipeline._parts import Part, Prepared, prepared
from restore.pipeline._stack import Stack
from restore.pipeline._views import Frames


class Decided(NamedTuple):
    """All that the tiles of one frame share. It can be pickled."""

    diagnosis: Diagnosis
    storage: Storage
    disagreement: str = ""
    """Why it was not compared with the frames beside it."""
    functional: Functional | None = None
    """Fitted to the frame, if that is restored in tiles."""

    @property
    def reported(self) -> Diagnosis:
        """With a report on the frame as the user has it."""
        diagnosis, storage = self.diagnosis, self.storage
        if (noise := diagnosis.noise) is None or storage == Storage():
            return diagnosis
        if storage.grey and noise.channels:
            noise = replace(noise, channels=(0, 1, 2), whole_pixels=True)
        return replace(diagnosis, noise=replace(noise, _no_data=storage.no_data))


class Diagnoser:
    """A frame's diagnosis depends on the survey and on its neighbours, and on no other frame."""

    def __init__(
        self,
        stack: Stack,
        options: Options,
        together: Together,
        image_key: np.ndarray | None = None,
        *,
        is_plainly_stored: bool = False,
    ) -> None:
        self.stack, self._options, self._together = stack, options, together
        self._frames, self._key = Frames(stack, options), image_key
        self._is_routine = is_plainly_stored and is_seen_whole(stack.shape[-3:])

    def whole(self, numbers: range) -> Iterator[tuple[Part, Prepared, Decided]]:
        """Each frame is read once, and prepared again only if that would give something else."""
        options, detector, told = self._options, self._together.detector, bool(self._options.mosaic)
        parts = [self.stack.whole(number) for number in numbers]
        readies = [prepared(part, options, told, Storage()) for part in parts]
        for number, part, first, known in zip(
            numbers, parts, readies, self._routine(numbers, readies), strict=True
        ):
            ready, storage = first, Storage()
            if (
                known is None
                and (storage := detector.storage(self._frames.held(ready))) != Storage()
            ):
                ready = prepared(part, options, told, storage)
            frame = self._frames.held(ready, storage.grey)
            decided = self._compared(number, frame, known or detector.diagnose(frame), storage)
            if decided.diagnosis.mosaic != told and ready.tile.guessed is not None:
                ready = prepared(part, options, decided.diagnosis.mosaic, storage)
            yield part, ready, decided

    def for_tiles(self, number: int) -> Decided:
        if self._is_routine:
            ((_, _, decided),) = self.whole(range(number, number + 1))
        else:
            frame, storage = self._frames.stored(number, self._together.detector)
            decided = self._compared(
                number, frame, self._together.detector.diagnose(frame), storage
            )
        options = self._frames.fitted(number, decided.diagnosis, decided.storage)
        return decided._replace(functional=options.functional)

    def _routine(self, numbers: range, readies: list[Prepared]) -> list[Diagnosis | None]:
        """The diagnoses, from one call, of the frames that are like those of the survey."""
        found: list[Diagnosis | None] = [None] * len(numbers)
        chosen = [
            at
            for at, ready in enumerate(readies if self._is_routine else ())
            if ready.absent is None
            and ready.tile.protected is None
            and ready.tile.planes.dtype == readies[0].tile.planes.dtype
            and self._role(numbers[at]) == Role.PROJECTION
        ]
        if chosen:
            planes = [readies[at].tile.planes for at in chosen]
            batch = planes[0][None] if len(planes) == 1 else np.stack(planes)
            for at, one in zip(chosen, self._together.detector.defects_in(batch), strict=True):
                found[at] = one
        return found

    def _compared(self, number: int, frame: Frame, alone: Diagnosis, storage: Storage) -> Decided:
        role, others = self._role(number), {}
        if count := self._together.others(role):
            alike = self._alike(number, role)
            at = int(np.searchsorted(alike, number)) if self._key is not None else number - alike[0]
            for near in nearest(at, len(alike), count):
                others[near - at] = self._frames.stored_as(int(alike[near]), storage)
        diagnosis, disagreement = self._together.revised(alone, frame, others, role)
        return Decided(diagnosis, storage, disagreement)

    def _role(self, number: int) -> Role:
        if self._key is None:
            return Role.PROJECTION
        return Role(key) if (key := int(self._key[number])) in tuple(Role) else Role.INVALID

    def _alike(self, number: int, role: Role) -> "np.ndarray | range":
        """The frames of its role. Among several axes of frames, those along the last."""
        if self._key is not None:
            return self._by_role[role]
        run = next((side for side in reversed(self.stack.shape[:-3]) if side > 1), 1)
        return range(number - number % run, number - number % run + run)

    @cached_property
    def _by_role(self) -> dict[Role, np.ndarray]:
        return {role: np.flatnonzero(self._key == role) for role in Role}
