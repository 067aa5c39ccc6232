"""Every way through a stack gives the same result, and reads it a bounded number of times."""

import threading

import dask.array as da
import numpy as np
import pytest
from scans import SCENE, repeats
from sensor_frames import exposed, hit, scattered

from restore import denoise
from restore.pipeline import Options, Stack, Tally, _sections, restored_frames


@pytest.mark.parametrize("stack", [None, "series"])
def test_threads_and_dask_change_nothing(stack):
    frames = hit(repeats([1] * 5)[0], scattered(SCENE.shape, 5), high=9000)
    one, many = (denoise(frames, stack=stack, threads=count) for count in (1, 3))
    assert one.detected
    assert (one.noise, one.iterations) == (many.noise, many.iterations)
    assert np.array_equal(one.image, many.image)
    lazy = denoise(da.from_array(frames, (2, -1, -1)), stack=stack)
    assert np.array_equal(lazy.compute(scheduler="synchronous"), one.image)


def test_a_users_function_sees_the_frames_in_order_on_one_thread():
    seen = []

    def detector(frame):
        seen.append((frame[0, 0], threading.get_ident()))
        return frame < 0

    denoise(np.arange(6.0)[:, None, None] * np.ones((8, 8)), detector=detector, threads=3)
    assert seen == [(number, threading.get_ident()) for number in range(6)]


@pytest.mark.parametrize("rows", [64, 260])
def test_dask_chunks_that_span_frames_are_computed_at_most_three_times(rows):
    frames, read = exposed(np.full((6, rows, 24), 900.0)), []
    frames[4, rows - 9, 9] = 9000
    source = da.from_array(frames, (6, 16, -1)).map_blocks(
        lambda block: read.append(block.size) or block, meta=frames[:0]
    )
    restored = denoise(source).compute(scheduler="synchronous")
    assert np.argwhere(restored != frames).tolist() == [[4, rows - 9, 9]]
    assert sum(read) <= 3 * frames.size


def test_frames_are_not_read_far_ahead_of_those_that_are_taken():
    frames, read = np.zeros((40, 1, 64, 64), np.uint8), []
    stack = Stack.reading(frames.shape, frames.dtype, lambda at, _: read.append(*at) or frames[at])
    options = Options.of(detector="amf", memory="1MB", threads=2)
    for taken, _ in enumerate(restored_frames(stack, options, Tally(), lambda _: None)):
        assert max(read) <= taken + 3


@pytest.mark.parametrize("shape", [(1, 70, 900), (6, 70, 70)])
def test_a_frame_that_is_too_wide_or_deep_is_restored_in_sections(shape, monkeypatch):
    monkeypatch.setattr(_sections, "_LEAST_BUDGET", 0)
    hot = np.array([scattered(shape[1:], 30, seed) for seed in range(shape[0])])
    frame, rows_read = exposed(900 + 5000.0 * hot), []

    def read(_, rows):
        rows_read.append(rows.stop - rows.start)
        return frame[:, rows]

    stack, tally = Stack.reading(shape, frame.dtype, read), Tally()
    options = Options.of(memory="1MB")
    monkeypatch.setattr(_sections, "_FLAGS", 30)
    assert len(_sections.sections_of(stack, options, is_compared=False)) > 2
    image, mask = stack.joined(restored_frames(stack, options, tally, lambda _: None))
    assert np.array_equal(mask, hot)
    assert np.array_equal(image[~hot], frame[~hot])
    assert image.max() < 1100
    assert tally.found.noise.spots == hot.any(axis=0).sum()
    assert sum(rows_read) <= 2 * shape[1]
