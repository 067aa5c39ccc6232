"""From a user's request to the checked list of runs."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from restore._workers import code_digest
from restore.batch import _values as values
from restore.batch._custom_code import from_a_file
from restore.batch._experiment_file import read_experiment_file
from restore.batch._kind import Case, Kind, Row, Solver, digest
from restore.batch._kinds import kind_named, protocol_named
from restore.batch._sweep import read_sweep
from restore.batch._values import Options
from solvers._input import spelling

_COMMON_READERS = {
    "kind": values.text,
    "title": values.text,
    "solvers": values.specs,
    "sweep": read_sweep,
    "timeout": values.positive,
}
_NEVER_CODE = {"title", "pictures", "standard", "folder"}


class Run(NamedTuple):
    key: str
    """A digest of all that decides the run's result."""

    case: Case
    solver: Solver

    @property
    def labels(self) -> Row:
        return {**self.case.labels, "solver": self.solver.name, **self.solver.labels}


class Plan:
    def __init__(self, kind: Kind) -> None:
        if (sweep := kind.options.get("sweep")) and not any(one.swept for one in kind.solvers):
            raise ValueError(
                f"sweep: no solver has the parameter {sweep.parameter!r}; "
                "`restore solvers` lists each rule's"
            )
        self.kind = kind
        self.timeout: float | None = kind.options.get("timeout")
        self._shared = digest(kind.name, kind.settings, self.timeout, code_digest())

    def runs(self, *, taking_turns: bool = False) -> Iterator[Run]:
        """The first solver on a case finds the caches cold, so in running they take turns at it."""
        listed = self.kind.solvers
        for number, case in enumerate(self.kind.cases()):
            first = number % len(listed) if taking_turns else 0
            for solver in listed[first:] + listed[:first]:
                who = solver.name, solver.labels, solver.identity
                # The letter keeps a spreadsheet from reading the key as a number.
                yield Run(f"r{digest(self._shared, case.labels, case.identity, who)}", case, solver)


def make_plan(file: Path | None, given: Options, *, quick: bool, allow_code: bool) -> Plan:
    """`given` overrides the file. Raises ValueError or OSError for anything amiss."""
    if quick and file is None:
        raise ValueError("quick needs an experiment file with a [quick] table")
    stored = read_experiment_file(file, quick=quick) if file else {}
    given = {key: value for key, value in given.items() if value is not None}
    kind = _kind_of(stored | given)
    readers = {**_COMMON_READERS, **kind.readers, **kind.setting_readers}
    options = values.read_options(given, readers)
    if file:
        try:
            from_file = values.read_options(stored, readers)
            unchanged = {key: from_file[key] for key in from_file if key not in options}
            options = _anchored(unchanged, file.parent, allow_code) | options
        except ValueError as error:
            raise ValueError(f"{file}: {error}") from None
    options.pop("kind", None)
    return Plan(kind(kind.defaults | options))


def _kind_of(options: Options) -> type[Kind]:
    """Without a `kind`, the one whose keys come nearest, so that a misspelt key gets its hint."""
    if "protocol" in options:
        return _protocol_of(options)
    if "kind" in options:
        return kind_named(options["kind"])
    likely = kind_named("pictures"), kind_named("functions")
    known = [[*_COMMON_READERS, *kind.readers, *kind.setting_readers] for kind in likely]
    for key in options:
        spelling(key, dict.fromkeys([*known[0], *known[1], "protocol"]), "key")
    has_problems = bool({"problems", "test_set"} & options.keys())
    if has_problems and "pictures" in options:
        raise ValueError("an experiment is on pictures or on test problems, not on both")
    return likely[has_problems]


def _protocol_of(options: Options) -> type[Kind]:
    protocol = protocol_named(options["protocol"])
    is_of_kind = issubclass(protocol, kind_named(options.get("kind", protocol.name)))
    if not is_of_kind or {"problems", "test_set"} & options.keys():
        raise ValueError(f"the protocol {options['protocol']} is for {protocol.name} only")
    return protocol


def _anchored(options: Options, folder: Path, allow_code: bool) -> Options:
    """A file's paths start from the file's own folder."""

    def anchor(path: str) -> str:
        return path if path.startswith("sample:") else str(folder / Path(path).expanduser())

    for key in options.keys() - _NEVER_CODE:
        options[key] = from_a_file(options[key], folder, allow_code)
    if "pictures" in options:
        options["pictures"] = list(map(anchor, options["pictures"]))
    if "folder" in options:
        options["folder"] = anchor(options["folder"])
    return options
