"""The one loop over frames, for arrays, streamed files and Dask."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from restore.detect import Progress, joined_sections
from restore.pipeline._ahead import in_order
from restore.pipeline._diagnosing import Decided, Diagnoser
from restore.pipeline._options import Options
from restore.pipeline._parts import Part, prepared
from restore.pipeline._phases import Restored, restore_part
from restore.pipeline._progress import part_of
from restore.pipeline._sections import gathered, spooled
from restore.pipeline._stack import Stack
from restore.pipeline._survey import Context, Survey, surveyed
from restore.pipeline._tally import Tally
from restore.pipeline._tiles import fits, restored_bands
from solvers._runtime import cpu_seconds, limited, thread_count

# Small frames go to the detector, and to a thread, about so many samples at a time.
_BATCH = 1 << 19
# A smaller frame's time is mostly Python's, so that threads would only wait for each other.
_WORTH_A_THREAD = 1 << 16
# A frame is compared with others at most so far away.
_REACH = 4

_Done = tuple[list[Decided], Iterable[Restored]]
"""Of one frame. The list, with an entry for each section, is whole once the bands are drawn."""


def restored_frames(
    stack: Stack,
    options: Options,
    tally: Tally,
    progress: Progress,
    context: Context | None = None,
) -> Iterator[Restored]:
    """Each frame, whole or in bands of rows."""
    survey, key, before, after = context or Context()
    survey = survey or surveyed([(stack, key)], options)
    tally.defect_map, tally.relation = survey.always_bad, survey.relation
    tally.disagreement = max(together.disagreement for together in survey.found)
    scan = Stack.chained([each for each in (before, stack, after) if each])
    first = before.count if before else 0
    numbers = range(first, first + stack.count)
    is_whole = len(survey.sections) == 1 and fits(stack.shape[-3:], options)
    each = _whole if is_whole else _in_pieces
    for done, (decided, bands) in enumerate(
        each(scan, numbers, options, survey, key, tally, progress)
    ):
        for band in bands:
            tally.effort.absorb(band.effort)
            tally.detected += int(np.count_nonzero(band.mask))
            yield band
        reported = [one.reported for one in decided]
        if len(reported) > 1:
            places = [(section.outer, section.place) for section in survey.sections]
            reported = [joined_sections(reported, places, stack.shape[-3:])]
        tally.note(tally.found.frames, reported[0])
        if reason := max(one.disagreement for one in decided):
            tally.disagreement, tally.disagreeing = reason, tally.disagreeing + 1
        progress((done + 1) / stack.count)


def _whole(
    scan: Stack,
    numbers: range,
    options: Options,
    survey: Survey,
    key: np.ndarray | None,
    tally: Tally,
    progress: Progress,
) -> Iterator[_Done]:
    """Threads take different frames, as far as the budget allows."""
    (together,), samples = survey.found, math.prod(scan.shape[-3:])
    remembered = 2 * _REACH if together.searches and not scan.is_held else 0
    memory = options.memory - remembered * samples * scan.dtype.itemsize
    at_once = max(memory // (samples * options.functional.bytes_a_sample), 1)
    with limited(options.threads):
        threads = thread_count()
    size = max(min(_BATCH // samples, at_once // (threads + 1), -(-len(numbers) // threads)), 1)
    is_serial = options.has_custom_code or samples < _WORTH_A_THREAD
    workers = 1 if is_serial else min(threads, at_once // size, len(numbers) - 1)
    if remembered:
        scan = scan.remembering(remembered // 2 + (max(workers, 1) + 1) * size)
    diagnoser = Diagnoser(scan, options, together, key, is_plainly_stored=survey.is_plainly_stored)

    def restored(batch: range, threads: int, tell: Progress) -> list[_Done]:
        with limited(threads):
            return [
                ([decided], [_like(part, restore_part(ready, decided.diagnosis, options, tell))])
                for part, ready, decided in diagnoser.whole(batch)
            ]

    def elsewhere(batch: range) -> tuple[list[_Done], float]:
        start = cpu_seconds()
        return restored(batch, threads // workers, lambda _: None), cpu_seconds() - start

    # The first frame is this thread's, which leaves the time for compiling out of its clocks.
    yield from restored(numbers[:1], threads, part_of(progress, 0, len(numbers)))
    starts = range(1, len(numbers), size)
    if workers <= 1:
        for at in starts:
            tell = part_of(progress, at, len(numbers)) if size == 1 else lambda _: None
            yield from restored(numbers[at : at + size], threads, tell)
        return
    for frames, cpu in in_order(elsewhere, (numbers[at : at + size] for at in starts), workers):
        tally.other_cpu += cpu
        yield from frames


def _in_pieces(
    scan: Stack,
    numbers: range,
    options: Options,
    survey: Survey,
    key: np.ndarray | None,
    _: Tally,
    progress: Progress,
) -> Iterator[_Done]:
    sections, is_plain = survey.sections, survey.is_plainly_stored
    with spooled(scan, sections) as source:
        diagnosers = [
            Diagnoser(section.of(source), options, together, key, is_plainly_stored=is_plain)
            for section, together in zip(sections, survey.found, strict=True)
        ]

        def bands(number: int, decided: list[Decided], at: int) -> Iterable[Restored]:
            with limited(options.threads):
                decided.append(diagnosers[at].for_tiles(number))
            told = part_of(part_of(progress, number - numbers[0], len(numbers)), at, len(sections))
            return restored_as(decided[-1], diagnosers[at].stack, number, options, told)

        for number in numbers:
            decided: list[Decided] = []
            restore = partial(bands, number, decided)
            yield decided, restore(0) if len(sections) == 1 else gathered(scan, sections, restore)


def restored_as(
    decided: Decided, stack: Stack, number: int, options: Options, progress: Progress
) -> Iterable[Restored]:
    """A frame, or a part of one, whose diagnosis is known."""
    diagnosis, storage, _, functional = decided
    options = replace(options, functional=functional or options.functional)

    def restore(part: Part) -> Restored:
        ready = prepared(part, options, diagnosis.mosaic, storage)
        return _like(part, restore_part(ready, diagnosis, options, lambda _: None))

    if fits(shape := stack.shape[-3:], options):
        with limited(options.threads):
            return [restore(stack.whole(number))]
    read = partial(stack.read, number)
    return restored_bands(read, shape, stack.dtype.itemsize, options, restore, progress)


def _like(part: Part, restored: Restored) -> Restored:
    """One channel that stood for three gives its result to each."""
    if len(restored.mask) == len(part.samples):
        return restored
    # Of a large frame only crops were seen, and it may have colour elsewhere.
    samples = part.samples
    mask = restored.mask & ((samples == samples[0]) | (samples != samples)).all(axis=0)
    mask = np.repeat(mask, len(samples), axis=0)
    return Restored(np.where(mask, restored.samples, samples), mask, restored.effort)
