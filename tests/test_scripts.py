"""The scripts in experiments/ take too long to run here, but their imports must hold."""

import ast
import re
import runpy
import sys
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import MagicMock

import pytest

EXPERIMENTS = Path(__file__).parents[1] / "experiments"
SCRIPTS = sorted(EXPERIMENTS.rglob("*.py"))
OURS = ("restore", "solvers")
# The extra `benchmark` has these beyond `test`. No script calls them before its main part.
PEERS = ("astroscrappy", "pycgdescent")
TRAINING_ONLY = ("onnx", "torch")
IMPORT_IN_TEXT = re.compile(rf"\bfrom (?:{'|'.join(OURS)})\b[\w.]* import \w+(?:, \w+)*")

each_script = pytest.mark.parametrize(
    "script", SCRIPTS, ids=lambda script: script.relative_to(EXPERIMENTS).as_posix()
)


def imports_of_ours(source):
    """At any depth, and in the programs that a script hands to another interpreter."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names = (alias.name for alias in node.names)
            yield from (f"import {name}" for name in names if name.partition(".")[0] in OURS)
        elif isinstance(node, ast.ImportFrom) and (node.module or "").partition(".")[0] in OURS:
            yield ast.unparse(node)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield from IMPORT_IN_TEXT.findall(node.value)


def test_imports_are_found_wherever_they_are():
    source = """
import os, solvers.problems
def part():
    from restore.files import a as b
    return "from numpy import c; from restore import d, e; d()"
"""
    assert set(imports_of_ours(source)) == {
        "import solvers.problems",
        "from restore.files import a as b",
        "from restore import d, e",
    }


@each_script
def test_what_a_script_imports_from_us_exists(script):
    for statement in imports_of_ours(script.read_text(encoding="utf-8")):
        exec(statement, {})


@pytest.fixture
def as_if_started(script, monkeypatch):
    """Its folder is on the path. Its neighbours are forgotten afterwards, since names recur."""
    monkeypatch.syspath_prepend(script.parent)
    for peer in PEERS:
        if find_spec(peer) is None:
            monkeypatch.setitem(sys.modules, peer, MagicMock())
    yield
    for name in {path.stem for path in SCRIPTS} & set(sys.modules):
        if Path(getattr(sys.modules[name], "__file__", "")).is_relative_to(EXPERIMENTS):
            del sys.modules[name]


@pytest.mark.examples
@pytest.mark.usefixtures("as_if_started")
@each_script
def test_a_script_runs_up_to_its_main_part(script):
    try:
        runpy.run_path(str(script))
    except ModuleNotFoundError as error:
        if error.name not in TRAINING_ONLY or not script.is_relative_to(EXPERIMENTS / "training"):
            raise
        pytest.skip(f"{error.name} is not installed")
    except SystemExit as error:
        if "RESTORE_SHARED" not in str(error):
            raise
        pytest.skip("RESTORE_SHARED is not set")
