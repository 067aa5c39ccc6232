"""restore experiment"""

import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from restore.cli._console import warn
from restore.cli._keywords import with_keywords
from restore.cli._report import show
from restore.pipeline import KEYWORDS, Keyword


def _list(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar="LIST", show_default=False)


def _setting(text: str) -> Any:
    return typer.Option(help=text, metavar="VALUE", show_default=False)


def _how(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


List = list[str] | None
Value = str | None


def _overriding(keyword: Keyword) -> Keyword:
    """Unset unless given, so that a file's key stands; as text, which that key's reader reads."""
    is_switch = keyword.typed is bool
    default = "" if keyword.default is None or is_switch else f" On pictures: {keyword.default}."
    return keyword._replace(
        default=None,
        help=keyword.help + default,
        typed=bool if is_switch else str,
        metavar=keyword.metavar or (None if is_switch else "VALUE"),
    )


_SHARED = {
    name: _overriding(keyword)
    for name, keyword in KEYWORDS.items()
    if keyword.in_experiments and name not in ("solver", "functional", "detector")
}


@with_keywords(after="norm", keywords=_SHARED)
def experiment(
    inputs: Annotated[
        List,
        typer.Argument(
            help="Pictures, folders of them, sample:NAME, and at most one experiment file (.toml).",
            show_default=False,
        ),
    ] = None,
    solvers: Annotated[
        List,
        _list(
            "Rules, each with any settings of its own, as FR:restart=powell; mine.py:mine; YSD, "
            "CGD, PCG or PDY; or the baselines median, adaptive-median, opencv-inpaint, "
            "biharmonic, scipy-cg, scipy-l-bfgs-b and cg-descent.",
            "--solver",
            "--solvers",
        ),
    ] = None,
    sweep: Annotated[
        List,
        typer.Option(
            help="Run each solver that has this parameter once for each value, as t=0.1,0.5,1.",
            metavar="NAME=LIST",
            show_default=False,
        ),
    ] = None,
    protocol: Annotated[
        Value, _setting("yin-2022: run as the program behind the theses' picture tables does.")
    ] = None,
    noise: Annotated[List, _list("Densities; by default 0.3,0.5,0.7,0.9.")] = None,
    noise_kind: Annotated[
        List, _list("As in `restore noise --kind`; by default salt-and-pepper.")
    ] = None,
    seeds: Annotated[List, _list("Seeds, as in 0,1,2 or 0-4.", "--seed", "--seeds")] = None,
    functional: Annotated[List, _list(KEYWORDS["functional"].help)] = None,
    detector: Annotated[List, _list(KEYWORDS["detector"].help, "--detector", "--detectors")] = None,
    kind: Annotated[Value, _setting("For monotone, sparse and barrier experiments.")] = None,
    problems: Annotated[
        List,
        _list(
            "Test functions, mine.py:bowl or cutest:BEALE, in place of pictures.",
            "--problem",
            "--problems",
        ),
    ] = None,
    test_set: Annotated[List, _list("A paper's test functions, such as hemici-2024.")] = None,
    sizes: Annotated[List, _list("The problems' sizes.", "--size", "--sizes")] = None,
    starts: Annotated[List, _list("The problems' starts.", "--start", "--starts")] = None,
    max_size: Annotated[Value, _setting("Cut the problems' sizes down to this.")] = None,
    gtol: Annotated[Value, _setting("Functions: stop at this gradient norm.")] = None,
    norm: Annotated[Value, _setting("That norm: 2 or inf.")] = None,
    separate_gradient: Annotated[
        bool, _how("Functions: let searches take values without gradients.", "--separate-gradient")
    ] = False,
    timeout: Annotated[Value, _setting("Seconds after which a run counts as failed.")] = None,
    out: Annotated[
        Path, _how("The results folder; by default results.", "--out", "-o", metavar="DIR")
    ] = Path("results"),
    jobs: Annotated[int, _how("Processes; 0 for one a core.", "--jobs", "-j", metavar="N")] = 1,
    scheduler: Annotated[Value, _how("Run on this Dask cluster.", metavar="ADDRESS")] = None,
    quick: Annotated[bool, _how("Run the experiment file's quick form.", "--quick")] = False,
    allow_code: Annotated[
        bool, _how("Let the experiment file load Python files.", "--allow-code")
    ] = False,
    retry_failed: Annotated[
        bool, _how("Do failed and timed-out runs again.", "--retry-failed")
    ] = False,
    save_pictures: Annotated[
        bool, _how("Keep the noisy and restored pictures.", "--save-pictures")
    ] = False,
    no_report: Annotated[bool, _how("Leave out the tables and figures.", "--no-report")] = False,
    **shared: Any,
) -> None:
    """Run solvers on pictures or test problems, and report. Run it again to do what is missing."""
    from restore.batch import Grid, broken_rules, run_experiment
    from solvers._cg import BrokenRuleWarning

    files = [name for name in inputs or () if name.lower().endswith(".toml")]
    if len(files) > 1:
        raise ValueError(f"one experiment file at a time, not {' and '.join(files)}")
    lists = {
        "solvers": solvers, "noise": noise, "noise_kind": noise_kind, "seeds": seeds,
        "functional": functional, "detector": detector, "problems": problems,
        "test_set": test_set, "sizes": sizes, "starts": starts, "sweep": sweep,
    }  # fmt: skip
    options: dict[str, Any] = {
        "pictures": [name for name in inputs or () if name not in files] or None,
        **{key: ",".join(texts) for key, texts in lists.items() if texts},
        "kind": kind, "gtol": gtol, "norm": norm, "timeout": timeout, "max_size": max_size,
        "protocol": protocol, "separate_gradient": separate_gradient or None,
        "save_pictures": save_pictures or None, **shared,
    }  # fmt: skip
    # Told below, on one line each and after the tables.
    with warnings.catch_warnings(action="ignore", category=BrokenRuleWarning):
        results = run_experiment(
            files[0] if files else None,
            out=out,
            jobs=jobs,
            scheduler=scheduler,
            quick=quick,
            allow_code=allow_code,
            retry_failed=retry_failed,
            **options,
        )
    try:
        if not no_report:
            show(Grid(results))
    finally:
        for text in broken_rules(results):
            warn(text)
    _mention_failures(results)


def _mention_failures(results: Any) -> None:
    """Some failures are a finding; nothing but failures is an error."""
    count, reason = 0, None
    for row in results:
        if row["status"] in ("failed", "timeout"):
            count, reason = count + 1, reason or row["stop_reason"]
    if count == results.plan["runs"]:
        raise ValueError(f"every run failed; the first: {reason}")
    if count:
        warn(f"{count} of {results.plan['runs']} runs failed; the first: {reason}")
