import errno
import importlib
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

FILES = {
    "kernel_top": """
import kernel_numbers
from kernel_piece import piece
from solvers._runtime import kernel

@kernel
def top(x):
    return piece(x) + kernel_numbers.OFFSET

def unrelated():
    return "one"
""",
    "kernel_piece": """
from kernel_numbers import TABLE
from solvers._runtime import inline

@inline
def piece(x):
    return 2 * x + TABLE[1]
""",
    "kernel_numbers": "import numpy as np\nOFFSET = 100\nTABLE = np.array([0, 10])\n",
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives the kernel as a new process would find it, after any edits."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    texts = dict(FILES)

    def load(old="", new=""):
        for name in texts:
            texts[name] = texts[name].replace(old, new)
            (tmp_path / f"{name}.py").write_text(texts[name])
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module("kernel_top").top

    yield load
    for name in FILES:
        sys.modules.pop(name, None)


def outcome(kernel, x=1):
    return kernel(x), "compiled" if kernel.stats.cache_misses else "loaded"


def test_a_kernel_is_compiled_again_when_an_ingredient_changes_and_only_then(start, tmp_path):
    assert outcome(start()) == (112, "compiled")
    assert outcome(start('"one"', '"two"')) == (112, "loaded")
    assert outcome(start("2 * x", "3 * x")) == (113, "compiled")
    assert outcome(start("[0, 10]", "[0, 20]")) == (123, "compiled")
    assert outcome(start("= 100", "= 200")) == (223, "compiled")
    assert outcome(start()) == (223, "loaded")
    assert len(list(tmp_path.glob("cache/*/*"))) == 1


def test_an_overload_in_another_file_is_an_ingredient(start):
    extension = """from numba.extending import overload
def piece(x): ...
overload(piece)(lambda x: lambda x: x + 5)
@inline
def unused"""
    assert outcome(start("@inline\ndef piece", extension)) == (106, "compiled")
    from solvers._runtime._ingredients import _extensions

    _extensions.cache_clear()
    assert outcome(start("x + 5", "x + 6")) == (107, "compiled")


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda b: b[:-9], lambda b: b[:900] + bytes(900) + b[1800:]]
)
def test_a_damaged_cache_is_rebuilt(start, tmp_path, damage):
    start()(1)
    (entry,) = tmp_path.glob("cache/*/*")
    entry.write_bytes(damage(entry.read_bytes()))
    assert outcome(start()) == (112, "compiled")
    assert outcome(start()) == (112, "loaded")


def test_the_code_of_one_signature_is_never_run_for_another(start, tmp_path):
    kernel = start()
    kernel(1), kernel(0.5)
    first, second = tmp_path.glob("cache/*/*")
    contents = first.read_bytes(), second.read_bytes()
    assert outcome(start(), 0.5) == (111, "loaded")
    first.write_bytes(contents[1])
    second.write_bytes(contents[0])
    assert outcome(start(), np.float64(0.25)) == (110.5, "compiled")


def test_a_full_disk_costs_only_time(start, tmp_path, monkeypatch):
    def fail(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fail)
    assert outcome(start()) == (112, "compiled")
    assert not list(tmp_path.glob("cache/*/*"))
