"""Working ahead on other threads, while the caller writes what is done."""

import contextvars
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


def in_order(work: Callable[[Item], Value], items: Iterable[Item], workers: int) -> Iterator[Value]:
    """As `map`. At most one value more than there are workers is begun and not yet taken."""
    try:
        pool, begun = futures.ThreadPoolExecutor(workers, "frames"), deque[futures.Future[Value]]()
    except RuntimeError:  # Its module cannot be loaded once the main thread has ended.
        yield from map(work, items)
        return
    try:
        for item in items:
            try:
                # The context carries NumPy's error state.
                begun.append(pool.submit(contextvars.copy_context().run, work, item))
            except RuntimeError:  # The main thread has ended, or the system starts no thread.
                begun.append(futures.Future())
                begun[-1].set_result(work(item))
            if len(begun) > workers:
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
