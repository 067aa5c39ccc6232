import re
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest
from markdown_it import MarkdownIt
from small_experiments import run, small_picture, table

from restore.batch import load_results, notes, warnings_of, write_report
from restore.batch._kind import COSTS_APART
from restore.batch._report import _curves, _pictures, _sheets, _signals
from restore.batch._report._drawing import add_legend, panels, style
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
        Table(
            "groups",
            "",
            "",
            ["", *"abc" * 4],
            figures[:9],
            1,
            groups=["", *np.repeat([long, *"$B%"], 3)],
        ),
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


def test_the_page_holds_every_figure_and_links_to_every_file(results):
    (results.folder / "report").mkdir()
    for name in ("before-after-7.png", "mine.png"):
        (results.folder / "report" / name).touch()
    page = write_report(results.folder)
    figures = {"before-after-1", "convergence", "psnr-by-noise", "psnr-differences"}
    figures |= {f"profile-{cost.column}" for cost in COSTS_APART}
    assert {path.stem for path in page.parent.glob("*.pdf")} == figures
    assert {path.stem for path in page.parent.glob("*.png")} == figures | {"mine"}
    html = page.read_text("utf-8")
    assert set(re.findall(r'src="(data:|)', html)) == {"data:"}
    linked = {(page.parent / path).resolve() for path in re.findall(r'href="([^#"]+)"', html)}
    files = {
        path.resolve() for path in page.parent.glob("[!.]*") if path.stem not in ("mine", "index")
    }
    assert linked == files | {results.folder / name for name in ("results.csv", "plan.json")}
    assert re.search(r'</h1>\s*<h2 id="summary"', html)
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
    (falling,) = _signals.errors(Grid(results))
    by_iteration, by_time = (panel.lines[0].get_xydata()[-1] for panel in falling.figure.axes)
    assert by_iteration == pytest.approx(
        [results.rows[0]["iterations"], results.rows[0]["mse"]], 0.2
    )
    assert 0 < by_time[0] <= results.rows[0]["cpu_time"]
    (drawn,) = _signals.signals(Grid(results))
    true, recovered = (
        {line[1][0]: line[1][1] for line in panel.collections[0].get_segments()}
        for panel in drawn.figure.axes
    )
    assert list(true) == np.flatnonzero(problems.sparse("ysd").signal).tolist()
    assert [recovered[place] for place in true] == pytest.approx(list(true.values()), abs=0.2)


@pytest.fixture(scope="module")
def one_seed(tmp_path_factory):
    plan = {"noise": [0.3, 0.6], "solvers": "FR,PRP,HS,CD,DY,median"}
    return run(tmp_path_factory.mktemp("one"), pictures={"a": small_picture()}, **plan)


def test_with_one_seed_only_a_large_lead_is_bold(one_seed):
    results = load_results(one_seed.folder)
    results.rows[0]["psnr"] = results.rows[1]["psnr"] + 0.01

    def bold(**choice):
        grid = Grid(results, Selection(**choice))
        assert "--seeds 0-4 would test it" in notes(grid)[-1]
        return [isinstance(cell, Bold) for cell in tables(grid)[0].rows[0][2:]]

    assert bold(solvers="FR,median") == [True, False]
    assert bold(solvers="FR,PRP,median") == [False, False, False]


def test_the_combined_table_has_each_solvers_figures_side_by_side(one_seed):
    combined, row = table(one_seed, "combined"), one_seed.rows[1]
    assert combined.full_header[5:8] == ["PRP: NI", "PRP: CPU", "PRP: PSNR"]
    assert combined.rows[0][5:8] == [
        str(row["iterations"]),
        f"{row['cpu_time']:.4f}",
        f"{row['psnr']:.2f}",
    ]
    assert all(count == 3 for part in combined.parts(50, 2) for _, count in part.spans[1:])


def test_six_solvers_stand_in_a_row_above_their_details(one_seed):
    (panel,) = next(_sheets.before_and_after(Grid(one_seed))).figure.axes
    heights = [text.get_position()[1] for text in panel.texts]
    assert [heights.count(height) for height in dict.fromkeys(heights)] == [8, 8]
    # The small picture is its own detail, enlarged six times.
    top, left = int(heights[0]) + 4 + 256 + 4, 132 - 120
    shown = panel.images[0].get_array()[top : top + 240 : 6, left : left + 240 : 6]
    np.testing.assert_array_equal(shown, small_picture())


def test_curves_that_coincide_are_drawn_as_differences(one_seed):
    (drawn,) = _pictures.psnr_differences(Grid(one_seed, Selection("median,HS,PRP")))
    psnr = {name: [r["psnr"] for r in one_seed if r["solver"] == name] for name in ("HS", "PRP")}
    level, other = (line.get_ydata() for line in drawn.figure.axes[0].lines)
    np.testing.assert_allclose([level, other], [[0, 0], np.subtract(psnr["PRP"], psnr["HS"])])
    assert not list(_pictures.psnr_differences(Grid(one_seed, Selection("median,HS"))))


@pytest.mark.parametrize("case", ["a,0.6", "A, 60%", "a, noise 60 %", "noise=0.6"])
def test_the_convergence_panels_can_be_chosen(one_seed, case):
    (drawn,) = _curves.convergence(Grid(one_seed, Selection(convergence=case)))
    assert [panel.get_title() for panel in drawn.figure.axes] == ["a, noise 60 %"]
    with pytest.raises(ValueError, match="no case is called"):
        Grid(one_seed, Selection(convergence=f"{case},b"))


def test_a_legend_keeps_every_letter_of_a_long_name():
    names = [f"{'FR:restart=powell,' * 3}sigma={s},line_search={'w' * 90}" for s in (0.1, 0.9)]
    figure, _ = panels(1, 1, 5, 3)
    add_legend(figure, names, [0, 1])
    assert [text.get_text().replace("\n", "") for text in figure.legends[0].get_texts()] == names
    assert figure.legends[0].get_window_extent().width < figure.bbox.width


@pytest.mark.parametrize(("typed", "cases"), [("\N{FULLWIDTH LATIN SMALL LETTER A}", 2), ("a.", 3)])
def test_a_retyped_name_is_read_as_planned_or_is_told(one_seed, tmp_path, typed, cases):
    shutil.copy(one_seed.folder / "plan.json", tmp_path)
    text = (one_seed.folder / "results.csv").read_text("utf-8")
    (tmp_path / "results.csv").write_text(text.replace("\na,", f"\n{typed},", 1), "utf-8")
    grid = Grid(load_results(tmp_path))
    assert len(grid.cases) == cases
    assert ("image 'a.', which the plan lacks" in str(warnings_of(grid))) == (typed == "a.")
