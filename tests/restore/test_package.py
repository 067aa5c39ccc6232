import doctest
import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]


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


def test_solvers_never_imports_restore():
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "solvers").rglob("*.py")]
    assert not [text for text in sources if "import restore" in text or "from restore" in text]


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


def test_the_example_notebook_runs_and_draws(tmp_path):
    notebook = nbformat.read(str(ROOT / "docs" / "example.ipynb"), as_version=4)
    NotebookClient(notebook, timeout=170, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)


def test_the_docs_list_exactly_the_public_names():
    listed = {}
    for line in (ROOT / "docs" / "api.md").read_text(encoding="utf-8").splitlines():
        if line.count("|") == 4 and (names := re.findall(r"`([\w.]+)`", line)):
            listed.setdefault(names[0], set()).update(names[1:])
    paths = [path for top in ("restore", "solvers") for path in (ROOT / top).rglob("*.py")]
    names = (".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths)
    public = (name.removesuffix(".__init__") for name in names)
    modules = [importlib.import_module(name) for name in public if "._" not in name]
    assert listed == {m.__name__: set(m.__all__) for m in modules if hasattr(m, "__all__")}
