import doctest
import importlib
import os
import subprocess
import sys

import pytest


def python(program, folder, **environment):
    command = [sys.executable, "-c", program]
    return subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )


@pytest.mark.parametrize("argument", ["--help", "solvers"])
def test_light_commands_import_nothing_heavy(argument, tmp_path):
    program = f"""
import sys
from restore.cli._app import run
assert run([{argument!r}]) == 0
sys.exit(sorted({{"numba", "matplotlib", "scipy"}} & set(sys.modules)) or 0)"""
    done = python(program, tmp_path)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_users_own_solvers_module_is_named(tmp_path):
    (tmp_path / "solvers.py").write_text("print('ran')")
    done = python("import restore", tmp_path)
    assert "solvers.py hides the package" in done.stderr
    assert done.stdout == ""


@pytest.mark.skipif(os.name != "posix", reason="the fallback folder is a POSIX one")
def test_kernels_are_cached_when_neither_the_install_nor_home_can_be_written(tmp_path):
    # Files where the folders should be stop even root.
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    (tmp_path / "one.py").write_text(
        "from solvers._runtime import kernel\n@kernel\ndef one(): return 1"
    )
    program = """
from solvers._runtime import on_first_compile
on_first_compile(lambda: print("compiling"))
import one
print(one.one())"""
    home = str(tmp_path / "home")
    places = {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": "", "TMPDIR": str(tmp_path)}
    assert [python(program, tmp_path, **places).stdout for _ in range(2)] == [
        "compiling\n1\n",
        "1\n",
    ]


@pytest.mark.parametrize(
    "name", ["restore.pipeline._denoise", "solvers._cg._minimize", "solvers._cg._registry"]
)
def test_the_docstrings_examples_run(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert failed == 0 < attempted
