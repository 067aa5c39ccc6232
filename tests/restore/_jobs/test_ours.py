import os
from pathlib import Path

import pytest
from small_pictures import CLEAN, files, save

from restore._jobs._claims import claimed

pytestmark = pytest.mark.usefixtures("two_pictures")
COMMAND = "noisy.png --detector amf"


@pytest.mark.parametrize("option", ["-o", "--save-mask", "--save-noisy", "--figure"])
def test_another_file_is_not_replaced(restore, option):
    before = files()
    _, (error,) = restore(COMMAND, option, "clean.png", code=1)
    assert "clean.png exists" in error
    assert "--force" in error
    assert files() == before


@pytest.mark.parametrize("has_attributes", [True, False])
def test_our_own_output_is_replaced_until_it_is_edited(restore, monkeypatch, has_attributes):
    if not has_attributes:
        monkeypatch.delattr(os, "setxattr", raising=False)
    Path("out.png").touch()
    for _ in range(3):
        restore(COMMAND, "-o out.png --save-mask mask.png")
    save("out.png", CLEAN)
    restore(COMMAND, "-o out.png", code=1)
    assert Path("out.png").read_bytes() == Path("clean.png").read_bytes()
    restore(COMMAND, "-o out.png --force")
    assert Path("out.png").read_bytes() != Path("clean.png").read_bytes()


def test_an_output_that_another_command_is_writing_is_refused(restore):
    with claimed(["noisy.restored.png"]):
        assert "another command" in restore(COMMAND, code=1)[1][0]
