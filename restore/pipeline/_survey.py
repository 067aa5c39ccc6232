"""What is learnt from a whole stack before its frames are restored."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from restore.detect import Role, Storage, Together, bad_pixels_of
from restore.pipeline._options import Options
from restore.pipeline._sections import Section, sections_of, spooled, whole_frame
from restore.pipeline._stack import Stack
from restore.pipeline._views import Frames
from solvers._runtime import limited

# The survey reads a frame several times, and may keep frames in one such part of the budget.
_KEPT_PART = 4


class Survey(NamedTuple):
    """It can be pickled."""

    relation: str
    """What the frames are said to be."""
    sections: list[Section]
    found: list[Together]
    """For each section."""
    is_plainly_stored: bool
    """Whether the first frame has no flagged cell, and is not grey stored as colour."""

    @property
    def always_bad(self) -> np.ndarray | None:
        """As (height, width). None if the detector makes no map."""
        whole = np.zeros([span.stop for span in self.sections[-1].outer[1:]], np.bool_)
        for section, together in zip(self.sections, self.found, strict=True):
            if (bad := together.detector.always_bad) is None:
                return None
            whole[section.place[1:]] |= bad.max(axis=0)[section.inner]
        return whole


class Context(NamedTuple):
    """A stack's place in a scan that is larger, or holds more than projections."""

    survey: Survey | None = None
    """Of the whole scan. By default the stack is the scan."""
    image_key: np.ndarray | None = None
    """In tomography, each frame's `Role`."""
    before: Stack | None = None
    after: Stack | None = None
    """Frames to compare with, which are not restored."""


def surveyed(
    stacks: Sequence[tuple[Stack, np.ndarray | None]], options: Options, *, may_cut: bool = True
) -> Survey:
    """Of a stack, or of the datasets of a tomography scan, each with its `image_key`."""
    is_tomography = any(key is not None and (key == Role.PROJECTION).any() for _, key in stacks)
    relation = options.stack or ("series" if is_tomography else "unrelated")
    widest = max((stack for stack, _ in stacks), key=lambda stack: stack.dtype.itemsize)
    sections = [whole_frame(widest.shape)]
    if may_cut:
        sections = sections_of(widest, options, is_compared=relation != "unrelated")
    with ExitStack() as files, limited(options.threads):
        sources = [files.enter_context(spooled(stack, sections)) for stack, _ in stacks]
        keys = [key if is_tomography else None for _, key in stacks]
        found, is_plain = [], False
        for section in sections:
            by_role = _by_role([section.of(stack) for stack in sources], keys)
            room = options.memory // (_KEPT_PART * len(by_role))
            frames = {role: Frames(stack, options, room) for role, stack in by_role.items()}
            found.append(Together.of(options.detector, frames, relation))
        if len(sections) == 1 and len(main := frames[Role.PROJECTION]) > 1:
            is_plain = main.stored(0, options.detector)[1] == Storage()
    return Survey(relation, sections, found, is_plain)


def _by_role(stacks: list[Stack], keys: list[np.ndarray | None]) -> dict[Role, Stack]:
    if keys[0] is None:
        return {Role.PROJECTION: Stack.chained(stacks)}
    parts: dict[Role, list[Stack]] = {}
    for role in (Role.PROJECTION, Role.FLAT, Role.DARK):
        for stack, key in zip(stacks, keys, strict=True):
            if len(numbers := np.flatnonzero(key == role)):
                parts.setdefault(role, []).append(stack.chosen(numbers))
    return {role: Stack.chained(some) for role, some in parts.items()}


def map_of_darks(darks: Stack, options: Options) -> np.ndarray:
    """The bad pixels that dark frames show, as (height, width)."""
    options = replace(options, mosaic=False, missing=None, no_data=np.nan)
    sections = sections_of(darks, options, is_compared=False)
    bad = np.zeros(darks.shape[-2:], np.bool_)
    with spooled(darks, sections) as source, limited(options.threads):
        for section in sections:
            # Every value counts here: a dead cell is a bad pixel, and no padding.
            frames = Frames(section.of(source), options)
            darks_seen = [frames.stored_as(number, Storage()) for number in range(len(frames))]
            bad[section.place[1:]] |= bad_pixels_of(darks_seen)[section.inner]
    return bad
