import errno
import json
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
import tifffile
from small_pictures import CLEAN, NOISY, files, load, save

from restore import denoise

pytestmark = pytest.mark.usefixtures("two_pictures")


def test_a_folder_keeps_its_tree_and_a_bad_file_stops_nothing(restore):
    save("in/a.png")
    save("in/deep/б.tiff")
    Path("in/bad.png").write_text("hello")
    Path("in/notes.txt").write_text("hello")

    def statuses():
        out, err = restore("in --recursive -o in/out --json", code=1)
        assert any("bad.png" in line for line in err)
        return {Path(row["input"]).stem: row["status"] for row in map(json.loads, out.splitlines())}

    assert statuses() == {"a": "restored", "б": "restored", "bad": "failed"}
    assert set(files("in/out")) == {"a.png", "deep/б.tiff"}
    save("in/a.png", CLEAN)
    assert statuses() == {"a": "restored", "б": "skipped", "bad": "failed"}


def test_outputs_beside_the_inputs_are_never_taken_for_inputs(restore):
    restore(".")
    after = files()
    assert len(after) == 4
    for inputs in (".", "*.png", " ".join(after)):
        assert "0 changed, 0 unchanged, 2 done already" in restore(inputs)[0]
    assert files() == after


def test_a_full_disk_leaves_no_file_and_the_next_run_finishes(restore, monkeypatch):
    def fill(stream, *_):
        stream.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("restore.files.formats._png._write.write_png", fill)
        assert "disk is full" in restore(". -o out", code=1)[1][0]
    assert files("out") == {}
    assert "1 changed, 1 unchanged" in restore(". -o out")[0]


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_an_interrupted_folder_is_finished_by_running_again(restore, stop):
    noisy = np.tile(NOISY, (3, 3))
    for number in range(20):
        save(f"in/{number}.png", noisy)
    inputs = files("in")
    command = [sys.executable, "-m", "restore", "denoise", "in", "-o", "out", "--json"]
    command += ["--detector", "amf"]
    # A shell's background job passes Ctrl-C on as ignored.
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:  # fmt: skip
        process.stdout.readline()
        process.send_signal(getattr(signal, stop))
        assert b"Traceback" not in process.communicate()[1]
    assert "done already" in restore("in -o out --detector amf")[0]
    assert files("in") == inputs
    assert set(files("out")) == set(inputs)
    assert len(set(files("out").values())) == 1


def test_processes_and_a_cluster_give_the_same_files(restore, monkeypatch):
    """A custom detector whose helper no worker can import, a defect map and a streamed stack."""
    distributed = pytest.importorskip("distributed")
    Path("mine.py").write_text("import my_level\nends = lambda image: image == my_level.white()\n")
    helper = ModuleType("my_level")
    helper.__file__ = str(Path("elsewhere/my_level.py").absolute())
    exec("def white():\n    return 255", vars(helper))
    monkeypatch.setitem(sys.modules, "my_level", helper)
    stack, bad = np.stack([NOISY, NOISY[::-1], NOISY[:, ::-1]]), np.eye(*NOISY.shape, dtype=bool)
    save("in/a.png")
    save("bad.png", bad)
    tifffile.imwrite("in/b.tif", stack, photometric="minisblack")
    command = "in --detector mine.py:ends --defect-map bad.png --mosaic --memory 1MB"

    restore(command, "-o one --review one.html")
    restore(command, "-o two --review two.html --jobs 2")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        restore(command, "-o far --review far.html --scheduler", cluster.scheduler_address)

    options = {"detector": lambda image: image == 255, "defect_map": bad, "mosaic": True}
    np.testing.assert_array_equal(load("one/a.png"), denoise(NOISY, **options).image)
    expected = denoise(stack, channel_axis=None, **options).image
    np.testing.assert_array_equal(tifffile.imread("one/b.tif"), expected)
    assert files("one") == files("two") == files("far")
    for name in ("two", "far"):
        page = Path(f"{name}.html").read_text("utf-8").replace(f"→ {name}", "→ one")
        assert page == Path("one.html").read_text("utf-8")
        assert "2 done already" in restore(command, "-o", name)[0]


@pytest.mark.parametrize("inputs", ["in -r", "in/*/*.png in/*.*", "in/**/*"])
def test_what_cannot_be_read_is_named(restore, monkeypatch, inputs):
    save("in/a.png")
    save("in/closed/b.png")
    Path("in/phone.heic").write_bytes(b"\0\0\0\x18ftypheic\0\0\0\0mif1heic" + bytes(40))
    Path("in/notes.txt").write_text("hello")
    scandir = os.scandir

    def refusing(path):  # Permissions would not stop root.
        if Path(path).name == "closed":
            raise PermissionError(errno.EACCES, "Permission denied")
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    out, err = restore(inputs, "-o out --json", code=1)
    rows = {Path(row["input"]).name: row["status"] for row in map(json.loads, out.splitlines())}
    assert rows == {"a.png": "restored", "closed": "failed", "phone.heic": "failed"}
    assert "closed: the folder cannot be opened (permission denied)" in "".join(err)
    assert "phone.heic" in "".join(err)
    assert err[-1] == "1 changed, 0 unchanged, 2 failed"


def test_a_folder_tells_what_was_suspected(restore, monkeypatch):
    from restore.pipeline import Tally

    note = Tally.note

    def suspecting(self, number, diagnosis):
        noise = replace(diagnosis.noise, suspected="try --detector spots")
        note(self, number, replace(diagnosis, noise=noise))

    monkeypatch.setattr(Tally, "note", suspecting)
    out, err = restore("clean.png -o out/ --json")
    noise = json.loads(out)["noise"]
    assert {"spots", "tracks", "lines", "mosaic"} < set(noise)
    assert noise["suspected"] == "try --detector spots"
    assert noise["summary"].endswith(noise["suspected"])
    assert err == [
        "note: clean.png: try --detector spots",
        "0 changed, 1 unchanged (1 may have noise that was left)",
    ]


@pytest.mark.parametrize("arguments", ["a.tif -o b.tif", "a.tif -o out/ --memory 1MB"])
def test_a_solve_that_is_not_finite_writes_nothing(restore, monkeypatch, recwarn, arguments):
    from solvers._cg import Stop, descend

    def overflowing(*given):
        np.float32(3e38) * np.full(2, 9, np.float32)
        return replace(descend(*given), reason=Stop.NOT_FINITE)

    monkeypatch.setattr("restore.functionals._solver.descend", overflowing)
    tifffile.imwrite("a.tif", np.stack([NOISY] * 2))
    before = files()
    _, err = restore(arguments, "--detector amf", code=1)
    assert "not-finite" in err[0]
    assert files() == before
    assert not [warning for warning in recwarn if "overflow" in str(warning.message)]
