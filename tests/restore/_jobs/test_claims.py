import json
import os
from pathlib import Path

import pytest
from small_pictures import CLEAN, files, save

from restore._jobs._claims import claimed

pytestmark = pytest.mark.usefixtures("two_pictures")


def test_a_second_command_is_refused_the_names_of_the_first(restore, monkeypatch):
    from restore._jobs import _many

    for name in ("A/a.png", "A/deep/b.png", "B/deep/b.png", "B/c.png"):
        save(name)
    clean, second = _many.clean, []

    def interrupted(*given):
        monkeypatch.setattr(_many, "clean", clean)
        second.extend(restore("B -r -o out --detector amf --json --force", code=1)[0].splitlines())
        return clean(*given)

    monkeypatch.setattr(_many, "clean", interrupted)
    assert "2 changed" in restore("A -r -o out --detector amf")[0]
    refused, restored = map(json.loads, second)
    assert "another command is writing out/deep/b.png" in refused["error"]
    assert restored["status"] == "restored"
    assert set(files("out")) == {"a.png", "deep/b.png", "c.png"}


def test_a_file_that_appears_during_the_run_stays(restore, monkeypatch):
    from restore._jobs import _many

    clean = _many.clean
    monkeypatch.setattr(
        _many, "clean", lambda *given: save("out/noisy.png", CLEAN) or clean(*given)
    )
    assert "meanwhile" in restore(". -o out --detector amf", code=1)[1][0]
    assert Path("out/noisy.png").read_bytes() == Path("clean.png").read_bytes()


def test_what_a_killed_command_leaves_claims_nothing_and_is_removed():
    before = files()
    with claimed(["a.png", os.devnull]), claimed(["./a.png", "b.png", os.devnull]) as taken:
        left = files()
    assert taken == {"./a.png"}
    for name, content in left.items():
        Path(name).write_bytes(content)
    with claimed(["a.png"]) as taken:
        assert not taken
    assert files() == before


@pytest.mark.parametrize("content", ["", "[1]", '{"noisy.png": ["a.png"]}', '{"a": 1}', "[" * 9999])
def test_a_damaged_list_claims_and_removes_nothing(content):
    before = files()
    Path(".restore-claims").write_text(content)
    with claimed(["a.png"]) as taken:
        assert not taken
    assert files() == before
