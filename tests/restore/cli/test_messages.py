"""What the command says to someone with an everyday picture."""

import numpy as np
import pytest
from PIL import Image
from skimage import data

from restore import add_noise
from restore.cli._app import run


@pytest.mark.parametrize(
    ("flags", "option"),
    [
        ("", "--detector spots"),
        ("--detector amf", "--detector auto"),
        ("--detector spots", "size="),
    ],
)
def test_when_nothing_is_changed_one_line_says_what_to_try(restore, flags, option):
    Image.fromarray(np.add.outer(np.arange(60), np.arange(40, 140)).astype("u1")).save("clean.png")
    (line,) = [each for each in restore(f"clean.png {flags}")[0].splitlines() if "to try" in each]
    assert option in line


def test_more_samples_than_impulses_have_their_reason(restore):
    Image.fromarray(add_noise(data.camera()[:160, 150:310], 0.02, jpeg_quality=90)).save("a.png")
    printed = restore("a.png")[0]
    assert "since the pixels around each impulse were spoilt too" in printed
    assert "to try" not in printed


def test_the_help_has_the_everyday_options_first_and_shows_parameters(capsys):
    assert run(["denoise", "--help"]) == 0
    text = capsys.readouterr().out
    order = ["Everyday:", "--output", "spots:size=5", "--sensitivity", "--line-search", "--memory"]
    assert sorted(order, key=text.index) == order
