"""What a kind of experiment provides. Planning, running, storing and reporting are common."""

import hashlib
import json
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from restore.batch._values import Options, Reader

Row = dict[str, Any]

_CURVE_POINTS = 60


class Measure(NamedTuple):
    """A column of results.csv that gets a table."""

    column: str
    title: str
    form: str
    """A format specification."""

    highest_wins: bool = False
    is_cost: bool = False
    """A cost also gets a performance profile."""

    chance: tuple[float, float] = (0.0, 0.0)
    """A lead of up to this much, or of up to this share, may be gone with another seed."""

    def differs(self, one: float, other: float) -> bool:
        """By more than `chance`."""
        amount, share = self.chance
        return abs(one - other) > max(amount, share * min(abs(one), abs(other), sys.float_info.max))


def cost(column: str, title: str) -> Measure:
    """A count. Between seeds, counts on pictures move by about one in ten."""
    return Measure(column, title, ".0f", is_cost=True, chance=(1, 0.1))


ITERATIONS, EVALUATIONS = cost("iterations", "Iterations"), cost("evaluations", "Evaluations")
CPU_TIME = Measure("cpu_time", "CPU time (s)", ".4f", is_cost=True, chance=(1e-3, 0.1))
COSTS = (ITERATIONS, EVALUATIONS, CPU_TIME)
APART = (
    cost("function_evaluations", "Function evaluations"),
    cost("gradient_evaluations", "Gradient evaluations"),
)
COSTS_APART = (ITERATIONS, EVALUATIONS, *APART, CPU_TIME)
EFFORT = {"iterations": int, "evaluations": int, "cpu_time": float, "wall_time": float}
EFFORT_APART = {measure.column: int for measure in APART}
RESTARTS = {"restarts": int, "rule_warning": str}
OPTIONAL = frozenset(
    {"detector", "missed", "false_alarms", "noise_kind", "coupling", *RESTARTS, *EFFORT_APART}
)
"""Columns that a results.csv of format 1 may lack."""


class Start(str):
    """The type of a column that holds a number or a name, such as 0.5 or 1/i, as text."""

    @staticmethod
    def of(start: float | str | None) -> str | None:
        return f"{start:.12g}" if isinstance(start, float) else start


@dataclass(frozen=True)
class Case:
    """One input that every solver sees."""

    labels: Row
    data: Any = None
    """Whatever else the kind needs to make the task."""

    identity: str = ""
    """A digest of what the labels do not tell, such as a picture's content."""


@dataclass(frozen=True)
class Recorded:
    """A value that JSON cannot hold. plan.json has its name, and a run's key its identity too."""

    name: str
    identity: str


@dataclass(frozen=True)
class Solver:
    name: str
    method: Any = None
    identity: str = ""
    labels: Row = field(default_factory=dict)
    """Further columns that tell it from others of its name."""

    setup: Row = field(default_factory=dict)
    """For the report: its `search` and its `restart` in words, and whether it is `unverified`."""

    is_monotone: bool = False
    """Whether it is a method for monotone equations."""

    swept: Row = field(default_factory=dict)
    """If a sweep made it: the `parameter`, its `value`, and the `family`, its name without them."""


class Measured(NamedTuple):
    """What a run sends home."""

    fields: Row
    """With `status` "ok" or "unsolved", and `stop_reason`."""

    trace: Mapping[str, Any] = {}
    """Material for figures, as JSON."""

    files: Mapping[str, np.ndarray] = {}
    """Pictures, by their path in the results folder."""


class Kind(ABC):
    """Making one checks the options, all of them, and raises ValueError or OSError."""

    name: ClassVar[str]
    readers: ClassVar[Mapping[str, Reader]]
    """The options that say which runs there are."""

    setting_readers: ClassVar[Mapping[str, Reader]] = {}
    """The options that all runs share."""

    defaults: ClassVar[Options]
    columns: ClassVar[Mapping[str, type]]
    """Of results.csv, up to `status`."""

    down: ClassVar[tuple[str, ...]]
    """The columns that name a table's row: a case, less its seed."""

    variants: ClassVar[tuple[str, ...]] = ()
    """The columns that tell solvers of one name apart."""

    measures: ClassVar[tuple[Measure, ...]] = COSTS
    """The one that matters most comes first."""

    side_by_side: ClassVar[tuple[str, ...]] = ("iterations", "evaluations", "cpu_time")
    """The columns that the combined table shows for each solver."""

    curve_title: ClassVar[str] = ""
    """What the convergence curves show."""

    figures: ClassVar[tuple[str, ...]] = ()
    """Its own, each as "module:function": from a `Grid`, the function yields `Drawn` figures."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.settings = {key: options[key] for key in self.setting_readers if key in options}
        self.solvers: list[Solver] = []

    @abstractmethod
    def cases(self) -> Iterator[Case]: ...

    @abstractmethod
    def task(self, case: Case, solver: Solver, key: str, folder: Path) -> Callable[[], Measured]:
        """The run, holding all that it needs: a worker may not see this machine's disk."""

    def required_files(self, case: Case, solver: Solver, key: str) -> list[str]:
        """Without these in the folder, a stored run is done again."""
        return []

    def changes_since(self, earlier: Options) -> list[str]:
        """What to tell a user whose folder held a plan with the `earlier` options."""
        return []

    def described(self) -> Options:
        """The options as plan.json records them."""
        names = list(dict.fromkeys(solver.name for solver in self.solvers))
        sweep = {"sweep": str(self.options["sweep"])} if "sweep" in self.options else {}
        return self.options | self.settings | {"solvers": names} | sweep


def digest(*parts: Any) -> str:
    text = json.dumps(parts, sort_keys=True, default=attrgetter("name", "identity"))
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def curve(values: Sequence[float] | np.ndarray) -> dict[str, list[float]]:
    """A trace of one value by iteration, thinned so that a long run stores little."""
    series = np.asarray(values, float)
    if not len(series):
        return {}
    early = np.geomspace(1, len(series), _CURVE_POINTS) - 1
    even = np.linspace(0, len(series) - 1, _CURVE_POINTS)
    kept = np.unique(np.concatenate([early, even]).round().astype(int))
    kept = kept[np.isfinite(series[kept])]
    return {"iteration": kept.tolist(), "curve": [float(f"{v:.6g}") for v in series[kept]]}
