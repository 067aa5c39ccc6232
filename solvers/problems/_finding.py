"""From what a user names to a problem."""

from solvers._input import split_custom
from solvers.problems._custom import InFile, varied
from solvers.problems._cutest import PREFIX, Cutest
from solvers.problems._problem import Problem, built_in


def get(name: str | Problem, n: int | None = None, start: float | str | None = None) -> Problem:
    """The problem for a name or alias, for ``mine.py:bowl``, for ``cutest:BEALE``, or a `Problem`.

    `n` is rounded up to a size that the function allows; the default is 100, or the function's
    only size. A CUTEst problem keeps its size, and so does your own if its `x0` is an array.
    `start` is a constant, "1/i" or "1/n"; the default is the standard start.
    """
    if isinstance(name, Problem):
        return varied(name, n, start)
    text = str(name).strip()
    if text.casefold().startswith(PREFIX):
        return varied(Cutest.of(text[len(PREFIX) :]), n, start)
    if named := split_custom(text):
        return varied(InFile.of(*named), n, start)
    return built_in(name, n, start)
