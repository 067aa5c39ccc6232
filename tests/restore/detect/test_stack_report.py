import json
from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given, strategies as st

from restore.detect import _stack_report
from restore.detect._candidates import Candidates
from restore.detect._report import DefectCounts, NoiseReport, SpotSizes
from restore.detect._stack_report import StackReport

CLEAN = NoiseReport("none", (0, 255))


def salted(density):
    return NoiseReport("salt", (0, 255), levels=(255,), density=density, channels=(0,))


def spotted(spots, most=1, columns=0):
    report = NoiseReport("defects", (0, 255), density=spots / 1000, channels=(0,))
    return report._counting(DefectCounts(SpotSizes(spots, 1, most), columns=columns))


def summed(*reports):
    stack = StackReport()
    for report in reports:
        stack.add(report, report.kind if report else "amf")
    return stack


def test_spots_are_summed_and_a_dead_line_counts_once():
    noise = summed(spotted(3, columns=1), CLEAN, spotted(9, most=4, columns=1)).noise
    assert (noise.kind, noise.spots, noise.lines) == ("defects", 12, 1)
    assert noise.density == pytest.approx(0.009)
    words = "in 2 of 3 frames together, 12 bright spots of 1 to 4 pixels, 1 dead column"
    assert str(noise) == words
    assert json.loads(json.dumps(asdict(noise)))["spots"] == 12


def test_each_kind_of_noise_and_of_advice_is_told():
    left = replace(CLEAN, suspected="2 spots may be defects; --sensitivity high removes them")
    specks = replace(salted(0.3), suspected="specks are left; --detector spots removes them")
    stack = summed(salted(0.1), left, spotted(2), specks, left)
    assert str(stack.noise) == (
        "in 2 of 5 frames together, salt noise at 255 in about 20 % of the samples; "
        "in 1 of 5 frames, 2 bright spots of 1 pixel; "
        f"in frame 2 (and likewise in 1 more), {left.suspected}; in frame 4, {specks.suspected}"
    )
    assert (stack.detector, stack.noise.kind, stack.noise.spots) == ("salt", "salt", 2)
    assert list(stack.suspected) == [0, 1, 0, 1, 1]


def test_one_frame_clean_frames_and_frames_without_a_report_stay_as_they_are():
    assert summed(spotted(3)).noise == spotted(3)
    assert summed(CLEAN, CLEAN).noise == CLEAN
    assert (summed(None, None).noise, summed(None, None).detector) == (None, "amf")


@given(st.lists(st.integers(0, 50), min_size=2, max_size=6))
def test_the_sum_does_not_depend_on_the_order(counts):
    reports = [spotted(count, most=count) if count else CLEAN for count in counts]
    forward, backward = summed(*reports).noise, summed(*reports[::-1]).noise
    assert (forward.spots, str(forward)) == (sum(counts), str(backward))


def test_a_long_stack_keeps_the_candidates_of_the_frames_with_most_left(monkeypatch):
    monkeypatch.setattr(_stack_report, "_MOST_CANDIDATES", 130)
    stack, places = StackReport(), np.arange(10)
    for left in (1, 7, 0, 5, 2):
        chosen = {"removed": places >= left, "left": places < left}
        stack.add(CLEAN, "none", Candidates.among((1, 4, 4), places, places, **chosen))
    assert {n: kept.is_left.sum() for n, kept in stack.candidates.items()} == {1: 7, 3: 5}
