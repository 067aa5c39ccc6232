"""A progress bar for one picture, on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

# Most pictures are done before a bar could be read, and should not pay for importing one.
_QUIET_SECONDS = 0.3


@contextmanager
def share_bar() -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share that is done."""
    start = time.monotonic()
    show: Callable[[float], None] | None = None

    def progress(share: float) -> None:
        nonlocal show
        if show is None and share < 1 and time.monotonic() - start > _QUIET_SECONDS:
            show = _open(stack)
        if show is not None:
            show(share)

    with ExitStack() as stack:
        yield progress


def _open(stack: ExitStack) -> Callable[[float], None]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    hidden = not (console.is_terminal or console.is_jupyter)
    bar = Progress(console=console, transient=True, redirect_stdout=False, disable=hidden)
    task = stack.enter_context(bar).add_task("restoring", total=1)
    return lambda share: bar.update(task, completed=share)
