import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from restore.files._atomic import check_writable, is_temporary, locked, replacing, same_file
from restore.files._read import is_picture

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


def test_the_name_appears_only_when_the_file_is_whole(tmp_path):
    target = tmp_path / ("ü" * 120 + ".png")
    with replacing(target) as temporary:
        temporary.write_bytes(b"\x89PNG\r\n\x1a\n")
        assert not target.exists()
        assert is_temporary(temporary)
        assert not is_picture(temporary)
    assert list(tmp_path.iterdir()) == [target]
    assert is_picture(target)


@pytest.mark.parametrize(
    ("fault", "message"),
    [(KeyboardInterrupt(), None), (OSError(errno.ENOSPC, "x"), r"a\.png: the disk is full")],
)
def test_a_fault_leaves_the_old_file_and_nothing_else(tmp_path, fault, message):
    def fail():
        with replacing(target) as temporary:
            temporary.write_text("half")
            raise fault

    target = tmp_path / "a.png"
    target.write_text("old")
    with pytest.raises(type(fault), match=message):
        fail()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_error_about_another_file_keeps_its_words(tmp_path):
    with pytest.raises(FileNotFoundError, match="elsewhere"), replacing(tmp_path / "a"):
        (tmp_path / "elsewhere").read_text()


def test_the_next_write_sweeps_up_after_a_dead_process(tmp_path):
    program = (
        "import os, runpy, sys\n"
        "with runpy.run_path(sys.argv[1])['replacing'](sys.argv[2]): os._exit(9)"
    )
    target = tmp_path / "a"
    module = sys.modules[replacing.__module__].__file__
    assert subprocess.run([sys.executable, "-c", program, module, target]).returncode == 9
    assert [is_temporary(path) for path in tmp_path.iterdir()] == [True]
    with replacing(target) as temporary:
        temporary.write_text("new")
    assert list(tmp_path.iterdir()) == [target]


@posix
def test_writers_of_one_name_do_not_hurt_each_other(tmp_path):
    def write(number):
        with replacing(tmp_path / "a") as temporary:
            temporary.write_text(str(number))
            assert temporary.read_text() == str(number)

    with replacing(tmp_path / "a") as slow, ThreadPoolExecutor(4) as pool:
        slow.write_text("slow")
        list(pool.map(write, range(60)))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["slow"]


@posix
def test_permissions_are_the_usual_or_those_of_the_replaced_file(tmp_path):
    plain, new, private = (tmp_path / name for name in "abc")
    plain.touch()
    private.touch(0o600)
    for target in (new, private):
        with replacing(target):
            pass
    assert new.stat().st_mode == plain.stat().st_mode
    assert private.stat().st_mode & 0o777 == 0o600


@posix
def test_links_and_pipes_stay_what_they_are(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    os.mkfifo(tmp_path / "pipe")
    with replacing(tmp_path / "link") as temporary, replacing(tmp_path / "pipe"):
        temporary.write_text("new")
    assert (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "pipe").is_fifo()


def test_check_writable_names_the_cause_and_leaves_nothing(tmp_path, monkeypatch):
    check_writable(tmp_path / "a.png")
    with pytest.raises(OSError, match=r"a\.png: there is no folder"):
        check_writable(tmp_path / "absent" / "a.png")
    with pytest.raises(OSError, match="it is a folder"):
        check_writable(tmp_path)
    assert list(tmp_path.iterdir()) == []

    def deny(path, *_):  # permission bits would not stop root
        raise PermissionError(errno.EACCES, "Permission denied", path)

    monkeypatch.setattr(os, "open", deny)
    with pytest.raises(PermissionError, match=r"a\.png: permission denied"):
        check_writable(tmp_path / "a.png")


@posix
def test_same_file_sees_through_links(tmp_path):
    original, soft, hard, other = (tmp_path / name for name in "abcd")
    original.touch()
    other.touch()
    soft.symlink_to(original)
    hard.hardlink_to(original)
    assert same_file(original, soft)
    assert same_file(original, hard)
    assert same_file(tmp_path / "new", tmp_path / "x" / ".." / "new")
    assert not same_file(original, other)


@pytest.mark.skipif(sys.platform == "win32", reason="has no flock")
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, "no locks")

    monkeypatch.setattr("fcntl.flock", refuse)
    with locked(tmp_path / ".lock", wait=False), replacing(tmp_path / "a") as temporary:
        temporary.write_text("new")
    assert (tmp_path / "a").read_text() == "new"


def test_a_lock_keeps_a_second_holder_out(tmp_path):
    path = tmp_path / ".lock"
    with locked(path), pytest.raises(TimeoutError), locked(path, wait=False):
        pass
