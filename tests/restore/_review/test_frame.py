import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from review_data import exact, frames, previews, spots, star_field, unpacked
from scipy import ndimage

from restore._review import Wish
from restore.detect import Candidates, NoiseReport, StackReport

# Bands of one row, of a few rows, and the whole frame.
MEMORIES = [64, 1 << 20, 1 << 30]


def weighed(shape, odds, left=()):
    """A report with these odds by place."""
    places = np.ravel_multi_index(np.transpose(list(odds)), shape)
    is_left = np.array([place in left for place in odds])
    candidates = Candidates((1, *shape), places, np.float32(list(odds.values())), is_left)
    found = StackReport()
    found.add(NoiseReport("none", (0, 1), suspected="some" * bool(left)), "sensor", candidates)
    return found


@pytest.mark.parametrize("memory", MEMORIES[1:])
def test_the_line_the_star_and_the_least_sure_come_before_the_hot_pixels(memory):
    before, after = star_field()
    odds = {(10, 20): 20, (26, 40): 1.5, (42, 20): 3, (170, 7): 0, (171, 8): -1, (5, 5): 0.5}
    found = weighed(before.shape, odds, left=[(170, 7), (171, 8), (5, 5)])
    (frame,) = frames(before, after, memory, found=found)
    listed = spots(frame, "top", "left", "area")
    assert len(listed) == frame["spots"]["changed"]["count"] == 62
    assert listed[:4] == [(131, 150, 150), (50, 200, 1), (26, 40, 1), (42, 20, 1)]
    assert spots(frame, "before", "after")[1] == (before[50, 200], after[50, 200])
    assert spots(frame, "top", "left", "area", which="left") == [(5, 5, 1), (170, 7, 2)]


@given(arrays(bool, (7, 6)), st.sampled_from([64, 64 * 12, 1 << 20]))
def test_the_spots_are_the_same_in_any_bands(mask, memory):
    before = mask * np.arange(1, 43, dtype=np.uint8).reshape(mask.shape)
    (frame,) = frames(before, np.zeros_like(before), memory)
    labels, _ = ndimage.label(mask, np.ones((3, 3)))
    expected = [
        (y.start, x.start, y.stop - 1, x.stop - 1, (labels == n).sum(), before[labels == n].max())
        for n, (y, x) in enumerate(ndimage.find_objects(labels), 1)
    ]
    listed = spots(frame, "top", "left", "bottom", "right", "area", "before")
    assert sorted(listed) == sorted(expected)


@given(st.data(), st.sampled_from(["?", "u1", "i2", "u8", "f2", "f4", "f8"]), st.booleans())
@pytest.mark.filterwarnings("error")
def test_any_samples_are_kept_exactly_or_else_in_an_overview(data, dtype, colour):
    shape = (data.draw(st.integers(1, 18)), data.draw(st.integers(1, 4)), *[3] * colour)
    before, after = (data.draw(arrays(dtype, shape)) for _ in range(2))
    (frame,) = frames(before, after, colour=colour)
    np.testing.assert_array_equal(exact(frame).data, [before, after])
    (frame,) = frames(before, after, 64, colour=colour)
    values = unpacked(frame["overview"]["values"])[:, 0]
    assert np.isfinite(values).all()
    assert frame["stretch"][0] < frame["stretch"][1]


def test_a_large_frame_has_exact_values_around_its_spots_and_says_what_is_left_out():
    after = np.random.default_rng(0).normal(1000, 50, (900, 300)).astype(np.float32)
    before = after.copy()
    before[::9, ::9] += 1000
    before[700:704, 200:204] += 300
    (frame,) = frames(before, after, 1 << 22, wish=Wish(1, room=100_000))
    listed = spots(frame, "top", "left")
    assert 100 < len(listed) < frame["spots"]["changed"]["count"] == 100 * 34 + 1
    assert listed[0] == (700, 200)
    kept = exact(frame)
    assert not kept.mask[:, 680:724, 180:224].any()
    assert np.ma.allequal(kept, [before, after])
    assert frame["overview"]["step"] == 2


def test_a_dark_sky_gets_a_square_root():
    sky = np.random.default_rng(0).normal(100, 2, (60, 60)).astype(np.float32)
    assert frames(sky, sky)[0]["curve"] == "linear"
    sky[::10, ::10] = 5000
    assert frames(sky, sky)[0]["curve"] == "root"


def test_flags_and_hot_pixels_do_not_set_the_stretch():
    after = (np.random.default_rng(0).random((60, 60)) < 0.001).astype(np.uint32) * 3
    after[:, :9] = 2**32 - 1
    before = after.copy()
    before[30, 30] = 10**6
    (frame,) = frames(before, after)
    assert (frame["stretch"], frame["extremes"]) == ([0, pytest.approx(3.3)], [0, 10**6])


@pytest.mark.parametrize("density", [0.05, 1])
def test_the_worst_picture_takes_under_a_megabyte(density):
    generator = np.random.default_rng(0)
    before, other = generator.integers(0, 2, (2, 800, 800, 3), np.uint8) * 255
    after = np.where(generator.random((800, 800, 1)) < density, other, before)
    (preview,) = previews(before, after, colour=True)
    assert len(preview.json) < 930_000


def test_a_stack_shows_by_turns_the_widest_spot_and_the_most_changes():
    after = np.zeros((6, 40, 40), np.uint8)
    before = after.copy()
    for number, count in enumerate([8, 0, 10, 9]):
        before[number, 5, : 2 * count : 2] = 9
    before[5, 10:14, 3] = 1
    assert [frame["number"] for frame in frames(before, after, wish=Wish(3))] == [5, 2, 3]
    assert [frame["number"] for frame in frames(after, after, wish=Wish(3))] == [0]
