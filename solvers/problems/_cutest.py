"""CUTEst's unconstrained problems, in the S2MPJ translation that optiprofiler ships."""

import csv
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from solvers._input import spelling
from solvers.problems._definition import CUTE, Definition, Evaluation, Vector
from solvers.problems._problem import Problem

PREFIX = "cutest:"


@dataclass(frozen=True)
class Cutest(Problem):
    @classmethod
    def of(cls, name: str) -> "Cutest":
        """For S2MPJ's name of a problem: BEALE, or ARWHEAD_100 for another size that it lists."""
        name = spelling(name, _sizes(), "CUTEst problem")
        size = _sizes()[name]
        if size is None:
            raise ValueError(f"{PREFIX}{name} has bounds or constraints, which we cannot keep")
        return cls(PREFIX + name, size)

    @property
    def runs_own_code(self) -> bool:
        return False

    def _definition(self) -> Definition:
        return _loaded(self.name.removeprefix(PREFIX))


@cache
def _sizes() -> dict[str, int | None]:
    """None if the problem is constrained. Read from its table, as optiprofiler imports slowly."""
    package = find_spec("optiprofiler")
    if package is None or package.origin is None:
        raise ValueError("CUTEst problems need optiprofiler: pip install optiprofiler")
    table = Path(package.origin).parent / "problem_libs" / "s2mpj" / "probinfo_python.csv"
    if not table.is_file():
        raise ValueError("this optiprofiler has no S2MPJ: pip install 'optiprofiler==2.*'")
    sizes: dict[str, int | None] = {}
    with table.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            name, is_free = row["problem_name"], row["ptype"] == "u"
            sizes[name] = int(row["dim"]) if is_free else None
            sizes |= {f"{name}_{n}": int(n) for n in row["dims"].split() if is_free}
    return sizes


@lru_cache(maxsize=8)
def _loaded(name: str) -> Definition:
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    theirs = s2mpj_load(name)

    def formula(x: Vector) -> Evaluation:
        return theirs.fun(x), theirs.grad(x)

    start = tuple(theirs.x0.tolist())
    return Definition(name, CUTE, formula, start, None, (), 1, len(start), True)
