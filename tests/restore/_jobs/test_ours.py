from pathlib import Path

import pytest
from small_pictures import CLEAN, files, save

from restore._jobs._claims import claimed

pytestmark = pytest.mark.usefixtures("two_pictures")
COMMAND = "noisy.png --detector amf"


@pytest.mark.parametrize("option", ["-o", "--save-mask", "--save-noisy"])
def test_a_file_that_the_user_names_is_replaced_and_gets_no_record(restore, option):
    before = files()
    assert restore(COMMAND, option, "clean.png")[1] == []
    assert files()["clean.png"] != before["clean.png"]
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize(
    ("options", "code"),
    [("-o theirs", 0), ("-o out/ --save-mask theirs", 0), ("-o a.png --save-mask theirs", 1)],
)
def test_another_file_at_a_name_that_we_choose_stays(restore, options, code):
    save("theirs/noisy.png", CLEAN)
    before = files()
    (line,) = restore(COMMAND, options, code=code)[1]
    assert "theirs/noisy.png exists" in line
    assert "--force" in line
    assert files() == before
    restore(COMMAND, options, "--force")
    assert files()["theirs/noisy.png"] != before["theirs/noisy.png"]
    assert restore(COMMAND, options, "--alpha 5")[1] == []


def test_an_output_that_another_command_is_writing_is_refused(restore):
    with claimed(["noisy.restored.png"]):
        assert "another command" in restore(COMMAND, code=1)[1][0]
