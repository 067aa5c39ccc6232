"""Counting the changes in each frame of a file, and choosing the frames to show."""

import heapq
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from restore._review._frame import frame_data
from restore._review._packing import as_json, packed
from restore._review._rows import any_channel, spans
from restore._review._spots import in_turns
from restore._review._views import View

# In letters. The pictures of all files leave room under 50 MB for the list.
PAGE_ROOM, MOST_FILES_SHOWN = 44_000_000, 100
# With its share of the page's script, a frame then stays under 1 MB whatever it holds.
_FRAME_ROOM = 925_000
# Of stacks, shared among the files: so ten files stay under 10 MB.
_VIEWS = 8
_BAND_SAMPLES = 1 << 21
_BYTES_A_SAMPLE = 64
# Among more changed pixels than this part of a band, long runs come by chance.
_DENSE = 0.02


class Preview(NamedTuple):
    """A piece of the page's data on a file."""

    kind: str
    """"frame", or "strip" for the changes in every frame of a stack."""
    json: str


class Wish(NamedTuple):
    """What the review still has room for."""

    views: int
    above: float = -1.0
    """The fraction of changed samples that a file must pass."""
    room: int = _FRAME_ROOM
    """For each view, in letters."""

    @classmethod
    def among(cls, files: int) -> "Wish":
        room = min(PAGE_ROOM // min(files, MOST_FILES_SHOWN), _FRAME_ROOM)
        return cls(max(_VIEWS // files, 1), room=room)


class Measured(NamedTuple):
    fraction: float
    previews: list[Preview]


class _Counted(NamedTuple):
    view: View
    number: int
    """Of its frame, among all of the file's."""
    changed: int
    samples: int
    widest: int
    left: int

    @property
    def fraction(self) -> float:
        return self.changed / self.samples

    @property
    def claims(self) -> tuple[float, ...]:
        """To be shown, on three grounds; 0 where it has none."""
        return max(self.widest - 1, 0), self.fraction, self.left


class _Strip:
    """The changes in every frame."""

    def __init__(self) -> None:
        self.changed: list[int] = []
        self._suspected = bytearray()
        self._parts: list[tuple[str, int]] = []
        """Each part's name and its first frame."""

    def number_of(self, view: View) -> int:
        if not view.channel:
            if view.frame == 0:
                self._parts.append((view.part, len(self.changed)))
            self.changed.append(0)
            self._suspected.append(bool(view.suspected))
        return len(self.changed) - 1

    def data(self) -> dict[str, Any]:
        return {
            "changed": packed(np.array(self.changed, np.float64)),
            "suspected": packed(np.frombuffer(self._suspected, np.uint8)),
            "parts": self._parts,
        }


def measure_changes(views: Iterable[View], wish: Wish, memory: int) -> Measured:
    """Shows by turns the views with the widest spot, the most changes, and the most left."""
    samples = min(memory // _BYTES_A_SAMPLE, _BAND_SAMPLES)
    strip, total, count = _Strip(), 0, 0
    best: list[list[tuple[tuple[float, float, int], _Counted]]] = [[], [], []]
    for count, view in enumerate(views, 1):
        one = _counted(view, strip.number_of(view), samples)
        strip.changed[-1] += one.changed
        total += one.samples
        for heap, claim in zip(best, one.claims, strict=True):
            if claim or count == 1:
                push = heapq.heappush if len(heap) < wish.views else heapq.heappushpop
                push(heap, ((claim, one.fraction, -count), one))
    fraction = sum(strip.changed) / total
    if fraction <= wish.above:
        return Measured(fraction, [])

    by_place = {-key[-1]: one for heap in best for key, one in heap}
    rankings = [[-key[-1] for key, _ in sorted(heap, reverse=True) if key[0]] for heap in best]
    order = in_turns([np.array(each, int) for each in rankings], then=np.zeros(0, int)).tolist()
    previews = []
    room = wish.room
    if len(strip.changed) > 1:
        previews.append(Preview("strip", as_json(strip.data())))
        room = max(room - len(previews[0].json) // wish.views, room // 2)
    for one in (by_place[place] for place in order[: wish.views] or [1]):
        data = frame_data(one.view, one.fraction, room, samples)
        previews.append(Preview("frame", as_json(data | {"number": one.number, "among": count})))
    return Measured(fraction, previews)


def _counted(view: View, number: int, samples: int) -> _Counted:
    changed = size = widest = 0
    for span in spans(view, samples):
        mask = view.read(span).mask
        found = int(np.count_nonzero(mask))
        changed, size = changed + found, size + mask.size
        if 1 < found <= _DENSE * mask.size:
            widest = max(widest, _longest_run(any_channel(mask)))
    left = 0 if view.candidates is None else int(np.count_nonzero(view.candidates.is_left))
    return _Counted(view, number, changed, size, widest, left + bool(view.suspected))


def _longest_run(mask: np.ndarray) -> int:
    """Along a row or a column. It stands for the widest spot, which takes far longer to find."""
    height, width = mask.shape
    rows, columns = np.divmod(np.flatnonzero(mask), width)
    longest = 0
    for places in (rows * (width + 1) + columns, np.sort(columns * (height + 1) + rows)):
        ends = np.flatnonzero(np.diff(places, prepend=-2, append=-2) != 1)
        longest = max(longest, int(np.diff(ends).max()))
    return longest
