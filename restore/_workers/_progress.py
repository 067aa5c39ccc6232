"""A progress bar with the time left, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from importlib.util import find_spec

from rich import progress as bars
from rich.console import Console

_LOG_SECONDS = 10


@contextmanager
def progress_bar(
    total: int, unit: str, *, done: int = 0, show: bool = True
) -> Iterator[Callable[[], None]]:
    """Gives a function to call as each of `total` things ends; `done` of them ended earlier.

    Where no bar can be drawn, as in a job queue's log, a line is written now and then instead.
    """
    console = Console(stderr=True, markup=False, highlight=False)
    if not show or done >= total:
        yield lambda: None
    elif find_spec("ipywidgets") if console.is_jupyter else console.is_terminal:
        with bars.Progress(
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TextColumn(f"{unit},"),
            bars.TimeRemainingColumn(),
            bars.TextColumn("left"),
            console=console,
            transient=True,
            refresh_per_second=4,
            speed_estimate_period=600,
            redirect_stdout=False,
        ) as bar:
            task = bar.add_task(unit, total=total, completed=done)
            yield lambda: bar.advance(task)
    else:
        yield _logger(total, unit, done)


def _logger(total: int, unit: str, done: int) -> Callable[[], None]:
    start = written = time.monotonic()
    count = done

    def advance() -> None:
        nonlocal count, written
        count += 1
        now = time.monotonic()
        if now - written >= _LOG_SECONDS:
            written = now
            left = timedelta(seconds=round((now - start) * (total - count) / (count - done)))
            print(f"{count}/{total} {unit}, {left} left", file=sys.stderr, flush=True)

    return advance
