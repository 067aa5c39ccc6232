"""restore experiment"""

from pathlib import Path
from typing import Annotated, Any

import typer


def _list(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar="LIST", show_default=False)


def _setting(text: str) -> Any:
    return typer.Option(help=text, metavar="VALUE", show_default=False)


def _how(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, show_default=False)


List = list[str] | None
Value = str | None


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
            "Rules, mine.py:mine, or the baselines median, adaptive-median, opencv-inpaint, "
            "biharmonic, scipy-cg and scipy-l-bfgs-b.",
            "--solver",
            "--solvers",
        ),
    ] = None,
    noise: Annotated[List, _list("Densities; by default 0.3,0.5,0.7,0.9.")] = None,
    seeds: Annotated[List, _list("Seeds, as in 0,1,2 or 0-4.", "--seed", "--seeds")] = None,
    functional: Annotated[List, _list("edge, spectral or both.")] = None,
    problems: Annotated[
        List, _list("Test functions, in place of pictures.", "--problem", "--problems")
    ] = None,
    test_set: Annotated[List, _list("A paper's test functions, such as hemici-2024.")] = None,
    sizes: Annotated[List, _list("The problems' sizes.", "--size", "--sizes")] = None,
    max_size: Annotated[Value, _setting("Cut the problems' sizes down to this.")] = None,
    detector: Annotated[Value, _setting("auto, amf or random.")] = None,
    potential: Annotated[Value, _setting("sqrt, huber, logcosh or power:p=1.3.")] = None,
    alpha: Annotated[Value, _setting("The potential's parameter.")] = None,
    tol: Annotated[Value, _setting("Pictures: stop at this relative change.")] = None,
    gtol: Annotated[Value, _setting("Functions: stop at this gradient norm.")] = None,
    norm: Annotated[Value, _setting("That norm: 2 or inf.")] = None,
    maxiter: Annotated[Value, _setting("The most iterations.")] = None,
    line_search: Annotated[Value, _setting("By default strong-wolfe.")] = None,
    delta: Annotated[Value, _setting("The line search's δ.")] = None,
    sigma: Annotated[Value, _setting("The line search's σ.")] = None,
    max_step: Annotated[Value, _setting("A cap on the step length.")] = None,
    restart: Annotated[Value, _setting("powell, none, n or a number of steps.")] = None,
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
) -> None:
    """Run solvers on pictures or test problems, and report. Run it again to do what is missing."""
    from restore.batch import run_experiment
    from restore.cli._report import report

    files = [name for name in inputs or () if name.lower().endswith(".toml")]
    if len(files) > 1:
        raise ValueError(f"one experiment file at a time, not {' and '.join(files)}")
    lists = {
        "solvers": solvers, "noise": noise, "seeds": seeds, "functional": functional,
        "problems": problems, "test_set": test_set, "sizes": sizes,
    }  # fmt: skip
    options: dict[str, Any] = {
        "pictures": [name for name in inputs or () if name not in files] or None,
        **{key: ",".join(texts) for key, texts in lists.items() if texts},
        "detector": detector, "potential": potential, "alpha": alpha, "tol": tol, "gtol": gtol,
        "norm": norm, "maxiter": maxiter, "line_search": line_search, "delta": delta,
        "sigma": sigma, "max_step": max_step, "restart": restart, "timeout": timeout,
        "max_size": max_size, "save_pictures": save_pictures or None,
    }  # fmt: skip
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
    if not no_report:
        report(results.folder)
    _mention_failures(results)


def _mention_failures(results: Any) -> None:
    """Some failures are a finding; nothing but failures is an error."""
    from restore.cli._console import warn

    count, reason = 0, None
    for row in results:
        if row["status"] in ("failed", "timeout"):
            count, reason = count + 1, reason or row["stop_reason"]
    if count == results.plan["runs"]:
        raise ValueError(f"every run failed; the first: {reason}")
    if count:
        warn(f"{count} of {results.plan['runs']} runs failed; the first: {reason}")
