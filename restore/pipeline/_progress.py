"""Telling what fraction of the work is done, and a bar for it on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

Progress = Callable[[float], None]

# Most pictures are done before a bar could be read, and should not pay for importing one.
_QUIET_SECONDS = 0.3


def part_of(progress: Progress, number: int, count: int) -> Progress:
    """The progress of one of `count` equal parts."""
    return lambda done: progress((number + done) / count)


@contextmanager
def fraction_bar() -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the fraction that is done."""
    start = time.monotonic()
    show: Callable[[float], None] | None = None

    def progress(fraction: float) -> None:
        nonlocal show
        if show is None and fraction < 1 and time.monotonic() - start > _QUIET_SECONDS:
            show = _open(stack)
        if show is not None:
            show(fraction)

    with ExitStack() as stack:
        yield progress


def _open(stack: ExitStack) -> Callable[[float], None]:
    from rich.console import Console
    from rich.progress import Progress as Bar

    console = Console(stderr=True)
    hidden = not (console.is_terminal or console.is_jupyter)
    bar = Bar(console=console, transient=True, redirect_stdout=False, disable=hidden)
    task = stack.enter_context(bar).add_task("restoring", total=1)
    return lambda fraction: bar.update(task, completed=fraction)
