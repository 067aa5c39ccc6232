"""Every public function and class has a numpydoc docstring, whose examples run."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

MODULES = ["restore.pipeline", "restore.metrics", "restore.batch"]
MODULES += ["solvers", "solvers.problems", "solvers.projections"]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in map(importlib.import_module, MODULES)
    for name in module.__all__
    if callable(getattr(module, name))
}


def sections(thing):
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described(section):
    """The names that have a type, and a meaning on the line below."""
    entries = re.findall(r"^([*\w, ]+?)(?: : \S.*)\n    \S", section, re.MULTILINE)
    return {name.strip("* ") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_each_parameter_and_field_is_explained(name):
    thing, found = PUBLIC[name], sections(PUBLIC[name])
    if inspect.isclass(thing):
        expected = {field for field in inspect.get_annotations(thing) if field[0] != "_"}
        assert expected <= described(found.get("Attributes", "") + found.get("Parameters", ""))
    else:
        assert set(inspect.signature(thing).parameters) <= described(found.get("Parameters", ""))
        assert "Returns" in found
    assert ">>>" in found.get("Examples", "")


def test_the_reference_shows_every_name():
    pages = (Path(__file__).parents[1] / "docs").glob("reference-*.md")
    shown = {
        name for page in pages for name in re.findall(r"^::: (.*)", page.read_text("utf-8"), re.M)
    }
    assert shown >= set(PUBLIC)


@pytest.mark.examples
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thing, runner = PUBLIC[name], doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for example in doctest.DocTestFinder().find(thing, globs=vars(inspect.getmodule(thing))):
        runner.run(example)
    assert runner.tries
    assert not runner.failures
