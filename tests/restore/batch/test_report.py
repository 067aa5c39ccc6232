import re
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest
from markdown_it import MarkdownIt
from small_experiments import run, small_picture, table

from restore.batch import write_report
from restore.batch._report import _curves, _pictures, _signals
from restore.batch._report._drawing import style
from restore.batch._report._grid import Grid
from restore.batch._report._html import html_table
from restore.batch._report._latex import latex_document, latex_table
from restore.batch._report._markdown import markdown_document
from restore.batch._report._selection import Entrant, Selection
from restore.batch._report._table import Bold, Table
from restore.batch._report._tables import tables
from solvers import problems

NAMES = ["=1+1", "a_b&c%", "$x^$", "[red]", "<b>", "*a*|`b`", "\\input{x}~#", "中é--", "&amp;"]
AWKWARD = Table("t", "<i>", "%", ["name", "_x"], [[name, Bold(name)] for name in NAMES], 1)


def cells_of(html):
    class Cells(HTMLParser):
        def handle_data(self, data):
            found.append(data)

    found = []
    Cells().feed(html)
    return found


def test_names_stay_text_in_the_page_and_in_markdown():
    markdown = MarkdownIt("commonmark").enable("table").render(markdown_document("", [], [AWKWARD]))
    for html in (html_table(AWKWARD), markdown):
        assert [cell for cell in cells_of(html) if cell in NAMES] == np.repeat(NAMES, 2).tolist()


def pdflatex(folder, text):
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    (folder / "t.tex").write_text(text, "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "t.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout[-600:]
    return done.stdout.decode(errors="replace")


LETTERS = [[chr(c), "0"] for c in (*range(32, 0x180), *range(0x391, 0x3CA)) if chr(c).isprintable()]


def test_the_latex_compiles_whatever_the_names(tmp_path):
    every = Table("t", "", "", ["", ""], LETTERS, 1)
    pdflatex(tmp_path, latex_document("$", NAMES, [AWKWARD, every]))


def test_each_table_fits_a_two_column_article_with_no_package(tmp_path):
    long = "FR:line_search=weak-wolfe,refine=0,restart=powell,sigma=0.9"
    figures = [["Extended Rosenbrock", *[Bold("1234.5 ± 10.0")] * 12]] * 60
    shapes = [
        AWKWARD,
        Table("letters", "", "", ["", ""], LETTERS, 1),
        Table("wide", "Wide", "A note. " * 40, ["problem", long, *"ABCDEFGHIJK"], figures, 1),
        Table("words", "Words", "", list("abcd"), [["W" * 90, long, "failed", "why " * 60]] * 9, 4),
    ]
    texts = [latex_table(shape, "my results") for shape in shapes]
    body = "".join(texts)
    log = pdflatex(tmp_path, rf"\documentclass[twocolumn]{{article}}\begin{{document}}{body}\stop")
    assert not re.search("Overfull|too large", log)
    assert texts[0].startswith(r"\begin{table}")
    assert r"\label{tab:my-results-t}" in texts[0]
    labels = re.findall(r"\\label{(.*?)}", body)
    assert len(set(labels)) == len(labels) == body.count(r"\caption")
    assert texts[2].count("1234.5") == 12 * 60


def test_a_wide_table_is_cut_between_columns_and_loses_none():
    wide = Table("t", "", "", ["row", *"abcdefg"], [["first", *["1234567"] * 7]], 1)
    parts = list(wide.parts(36, padding=2))
    assert [part.header for part in parts] == [["row", *"abc"], ["row", *"def"], ["row", "g"]]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    def _twin(step):
        return step.g_g / step.p_p

    plan = {"noise": 0.6, "seeds": "0-3", "solvers": ["FR", _twin, "median"]}
    return run(tmp_path_factory.mktemp("out"), pictures={"$x^$<b>": small_picture()}, **plan)


def test_a_tie_is_bold_on_both_sides_and_is_called_a_tie(results):
    (row,) = table(results, "psnr").rows
    psnr = [run["psnr"] for run in results if run["solver"] == "FR"]
    assert row[:3] == ["$x^$<b>", "60 %", f"{np.mean(psnr):.2f} ± {np.std(psnr, ddof=1):.2f}"]
    assert [isinstance(cell, Bold) for cell in row[2:]] == [True, True, False]
    verdicts = [row[1:4] for row in table(results, "comparison").rows if "PSNR" in row[0]]
    assert verdicts == [
        ["FR", "_twin", "tie"],
        ["FR", "median", "FR"],
        ["_twin", "median", "_twin"],
    ]
    assert table(results, "iterations").rows[0][-1] == "–"


def test_the_page_holds_every_figure_and_needs_no_other_file(results):
    (results.folder / "report").mkdir()
    for name in ("before-after-7.png", "mine.png"):
        (results.folder / "report" / name).touch()
    page = write_report(results.folder)
    figures = {"before-after-1", "convergence", "psnr-by-noise"}
    figures |= {f"profile-{cost}" for cost in ("iterations", "evaluations", "cpu_time")}
    assert {path.stem for path in page.parent.glob("*.pdf")} == figures
    assert {path.stem for path in page.parent.glob("*.png")} == figures | {"mine"}
    html = page.read_text("utf-8")
    assert set(re.findall(r'(?:src|href)="(#|data:|)', html)) == {"#", "data:"}
    assert html.count("<img") == len(figures)
    assert "$x^$<b>" in cells_of(html)
    assert "PSNR" in results._repr_html_()


def test_figures_name_every_solver_that_has_the_measure(results):
    def legend(drawn):
        return [text.get_text() for text in drawn.figure.legends[0].get_texts()]

    assert legend(next(_pictures.psnr_by_noise(Grid(results)))) == ["FR", "_twin", "median"]
    assert legend(next(_curves.profiles(Grid(results)))) == ["FR", "_twin"]


def test_markers_stand_at_the_densities_that_were_run(results):
    (panel,) = next(_pictures.psnr_by_noise(Grid(results))).figure.axes
    assert [list(line.get_xdata()) for line in panel.lines] == [[60]] * 3


def test_solvers_can_be_ordered_left_out_and_renamed(results):
    def psnr(**choice):
        found = tables(Grid(results, Selection(**choice)))[0]
        return dict(zip(found.header[2:], found.rows[0][2:], strict=True))

    every = psnr()
    assert list(psnr(solvers="Median,fr").items()) == [(n, every[n]) for n in ("median", "FR")]
    assert psnr(exclude=["FR"], rename=["_twin=β: t=1"]) == {
        "β: t=1": every["_twin"],
        "median": every["median"],
    }
    assert list(psnr(rename={"FR": "median", "median": "FR"})) == ["median", "_twin", "FR"]


def test_a_solver_is_found_as_it_was_typed():
    entrants = [Entrant("DL"), Entrant("DL:mu=2,t=0.5"), Entrant("mine", " (amf)")]
    choice = Selection("a/mine.py:mine,dl:t=.5,mu=2", rename=["DL:t=0.5,mu=2=t=½", "mine=New"])
    assert list(choice.names(entrants, {}).values()) == ["New (amf)", "t=½"]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"solvers": "medain"}, "did you mean median"),
        ({"exclude": "FR,_twin,median"}, "every solver is left out"),
        ({"rename": {"FR": "median"}}, "two solvers would be called"),
        ({"rename": ["FR"]}, "OLD=NEW"),
        ({"rename": ["FR="]}, "is empty"),
    ],
)
def test_a_bad_choice_of_solvers_is_named(results, choice, message):
    with pytest.raises(ValueError, match=message):
        Grid(results, Selection(**choice))


def test_ten_solvers_differ_without_colour():
    assert len({style(at)["marker"] for at in range(10)}) == 10


def test_on_functions_a_failure_loses_and_is_listed(tmp_path):
    names = ["POWER", "TRIDIA", "DIXON3DQ", "Extended Rosenbrock", "Extended Wood", "BIGGSB1"]
    results = run(tmp_path, problems=names, sizes=[12, 16], solvers="SD,HZ", maxiter=300)
    assert table(results, "comparison").rows[0][:4] == ["Iterations", "SD", "HZ", "HZ"]
    assert table(results, "iterations").rows[0][3] == "unsolved"
    assert table(results, "failures").rows[0] == [
        "POWER, n 12",
        "SD",
        "unsolved",
        "iteration-limit",
    ]


def test_sparse_recovery_draws_the_true_and_the_recovered_signal(tmp_path):
    results = run(tmp_path, kind="sparse", problems="ysd", solvers="MDLS", tol=0.05)
    assert results.rows[0]["mse"] < 1e-3
    (drawn,) = _signals.signals(Grid(results))
    true, recovered = (
        {line[1][0]: line[1][1] for line in panel.collections[0].get_segments()}
        for panel in drawn.figure.axes
    )
    assert list(true) == np.flatnonzero(problems.sparse("ysd").signal).tolist()
    assert [recovered[place] for place in true] == pytest.approx(list(true.values()), abs=0.2)
