"""From what a user names to a problem."""

from solvers._input import split_custom
from solvers.problems._custom import InFile, varied
from solvers.problems._cutest import PREFIX, Cutest
from solvers.problems._problem import Problem, built_in


def get(name: str | Problem, n: int | None = None, start: float | str | None = None) -> Problem:
    """A test function at one size and from one start.

    Parameters
    ----------
    name : str or Problem
        A name or alias, ``"mine.py:bowl"``, ``"cutest:BEALE"``, or a `Problem`.
    n : int, optional
        Rounded up to a size that the function allows; by default 100, or the function's only size.
        A CUTEst problem keeps its size, and so does your own if its `x0` is an array.
    start : float or str, optional
        A constant, "1/i" or "1/n". By default, the standard start.

    Returns
    -------
    Problem
        With `fun` and `x0`.

    Raises
    ------
    ValueError
        For an unknown name, or a size or start that it cannot take.
    OSError
        If the file cannot be read.

    Examples
    --------
    >>> get("extended rosenbrock", 3).x0
    array([-1.2,  1. , -1.2,  1. ])
    """
    if isinstance(name, Problem):
        return varied(name, n, start)
    text = str(name).strip()
    if text.casefold().startswith(PREFIX):
        return varied(Cutest.of(text[len(PREFIX) :]), n, start)
    if named := split_custom(text):
        return varied(InFile.of(*named), n, start)
    return built_in(name, n, start)
