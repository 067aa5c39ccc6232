import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import run_page
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("images/**/*.md")])
NOTEBOOK = ROOT / "docs" / "example.ipynb"


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.examples
@pytest.mark.parametrize(
    "page", [page for page in PAGES if run_page.BLOCK.search(text_of(page))], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, run_page.__file__, page],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


def draws(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return any("image/png" in output.get("data", {}) for output in outputs)


@pytest.mark.examples
def test_the_notebook_runs_and_draws(tmp_path):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    NotebookClient(notebook, timeout=170, resources={"metadata": {"path": tmp_path}}).execute()
    assert draws(notebook)


def test_the_notebook_is_stored_with_its_outputs():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    assert draws(notebook)
    assert all(cell.outputs for cell in notebook.cells if cell.cell_type == "code")


def test_every_link_leads_somewhere():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
        return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}

    broken = []
    for page in PAGES:
        prose = re.sub(r"^```.*?^```", "", text_of(page), flags=re.MULTILINE | re.DOTALL)
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []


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
