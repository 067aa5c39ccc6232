import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from small_pictures import CLEAN, NOISY, files, load, save

RECORDS = Path("out/.restore-records.jsonl")


@pytest.fixture
def status(restore, tmp_path, monkeypatch):
    """Of the one picture in a folder. Both days have one, older than any output."""
    monkeypatch.chdir(tmp_path)
    for day, pixels in (("day1", NOISY), ("day2", NOISY[::-1])):
        save(f"{day}/a.png", pixels)
        os.utime(f"{day}/a.png", (0, 0))

    def run(arguments, code=0, warned=False):
        out, err = restore("--detector amf -o out --json", arguments, code=code)
        assert sum("nothing records" in line for line in err) == warned
        row = json.loads(out)
        return row.get("error", row["status"])

    return run


def test_another_pictures_output_is_replaced_only_by_force(status):
    status("day1")
    first = files("out")
    assert "day1" in status("day2", code=1)
    assert files("out") == first
    assert status("day2 --force") == "restored"
    assert files("out") != first
    assert status("day2") == "skipped"
    assert "--force" in status("day1", code=1)


def test_content_counts_and_dates_do_not(status):
    status("day1")
    os.utime("day1/a.png")
    assert status("day1") == "skipped"
    shutil.copytree("day1", "copy")
    assert status("copy") == "skipped"
    shutil.copy2("day2/a.png", "day1/a.png")
    assert status("day1") == "restored"


def test_a_change_that_keeps_size_and_date_is_noticed(status):
    Path("day1/a.png").unlink()
    for pixels in (NOISY, NOISY[::-1]):
        np.save("day1/a.npy", pixels)
        os.utime("day1/a.npy", (0, 0))
        assert status("day1") == "restored"


def test_inputs_and_outputs_can_move_together(status, monkeypatch):
    status("day1")
    for name in ("day1", "out"):
        shutil.copytree(name, f"moved/{name}")
    monkeypatch.chdir("moved")
    assert status("day1") == "skipped"
    save("day1/a.png", CLEAN)
    assert status("day1") == "restored"


@pytest.mark.parametrize(
    "option", ["--alpha 5", "--missing nan", "--noise 0.1", "--data-range 0,255", "--mask m.png"]
)
def test_changed_settings_are_redone_once(status, option):
    save("m.png", NOISY == 0)
    ends = [status(f"day1 {given}") for given in ("", option, option, "")]
    assert ends == ["restored", "restored", "skipped", "restored"]


def test_the_memory_budget_counts_only_where_it_makes_tiles(status):
    save("day1/a.png", np.tile(NOISY, (2, 1)))
    status("day1")
    assert status("day1 --threads 1 --memory 50MB --alpha 100") == "skipped"
    assert status("day1 --memory 1MB") == "restored"


def test_an_edited_mask_or_detector_is_a_changed_setting(status):
    for level in (0, 255):
        Path("mine.py").write_text(f"def ends(image):\n    return image == {level}\n")
        assert [status("day1 --detector mine.py:ends") for _ in "12"] == ["restored", "skipped"]
    for level in (0, 255):
        save("m.png", level == NOISY)
        assert status("day1 --defect-map m.png") == "restored"


@pytest.mark.parametrize("date", [0, 2e9])
def test_a_file_without_a_record_is_replaced_only_by_force(status, date):
    save("out/a.png", CLEAN)
    os.utime("out/a.png", (1e9, 1e9))
    os.utime("day1/a.png", (date, date))
    assert status("day1", warned=True) == "skipped"
    np.testing.assert_array_equal(load("out/a.png"), CLEAN)
    assert status("day1 --force") == "restored"
    assert status("day1") == "skipped"


def test_an_output_that_the_user_has_edited_is_kept(status):
    status("day1")
    save("out/a.png", CLEAN)
    assert status("day1 --alpha 5", warned=True) == "skipped"
    np.testing.assert_array_equal(load("out/a.png"), CLEAN)


def test_a_single_output_replaces_and_keeps_the_records_true(status, restore):
    restore("day1/a.png --detector amf -o b.png")
    assert not Path(RECORDS.name).exists()
    status("day1")
    restore("day2/a.png --detector amf -o out/a.png")
    assert status("day2") == "skipped"
    assert "day2" in status("day1", code=1)


def test_damaged_lines_are_passed_over_and_old_ones_dropped(status):
    status("day1")
    line = RECORDS.read_bytes()
    RECORDS.write_bytes(line * 200 + b"[" * 9999 + b'\n[]\n\xff\0\n{"format": 1}\n' + line[:50])
    assert status("day1") == "skipped"
    assert RECORDS.read_bytes() == line
    RECORDS.write_bytes(line[:50])
    status("day1 --force")
    assert status("day1") == "skipped"


def test_format_1_opens_and_a_later_one_is_refused(status):
    Path("out").mkdir()
    Path("out/camera.png").write_bytes(b"abc")
    RECORDS.write_text(
        '{"format": 1, "output": "camera.png", "source": "sample:camera", "source_content": '
        '{"sha256": "7eeb06d1355ed40d9e726eb8103012c9af81f67edecbbb18b6d47e010e30c83e", '
        '"stamp": []}, '
        '"output_content": '
        '{"sha256": "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad", '
        '"stamp": [3, 0, 0]}, "settings": {"detector": "amf"}, '
        '"diagnosis": null, "share": 0.1, "warnings": []}\n'
    )
    assert status("sample:camera -o out/") == "skipped"
    RECORDS.write_text(RECORDS.read_text().replace('"format": 1', '"format": 2'))
    assert "upgrade" in status("sample:camera -o out/", code=1)


def test_a_record_that_cannot_be_written_costs_a_warning(status, restore):
    RECORDS.mkdir(parents=True)
    assert "cannot record" in restore("day1 --detector amf -o out")[1][0]
    assert Path("out/a.png").exists()
