"""Which solvers a report shows, in what order and under what names."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from restore.batch._text import label
from solvers._input import parse_spec, spelling, split_custom, split_specs

Names = str | Sequence[str]


@dataclass(frozen=True)
class Entrant:
    """What gets a column: a solver, with the functional and the detector that it ran with."""

    solver: str
    variant: str = ""
    """Such as " (edge, amf)", with whatever differs within the experiment."""

    def __str__(self) -> str:
        return self.solver + self.variant


@dataclass(frozen=True)
class Selection:
    solvers: Names = ()
    exclude: Names = ()
    rename: Mapping[str, str] | Sequence[str] = field(default_factory=dict)
    """By the old name, or as texts OLD=NEW."""
    convergence: Names = ()
    """The cases that get a convergence panel, each by some of its labels, as "lena,70%"."""

    def names(self, entrants: list[Entrant], marks: Mapping[str, str]) -> dict[Entrant, str]:
        """Those shown, in order. A solver's mark follows its name, unless it is renamed."""
        shown = _matching(self.solvers, entrants) or entrants
        left_out = _matching(self.exclude, entrants)
        names = {
            one: one.solver + marks.get(one.solver, "") + one.variant
            for one in shown
            if one not in left_out
        }
        if not names:
            raise ValueError("every solver is left out")
        for old, new in self._renamings(entrants):
            if not new.strip():
                raise ValueError(f"the new name of {old} is empty")
            for one in names.keys() & _matching([old], entrants):
                is_whole = _essence(old) == _essence(str(one))
                names[one] = label(new.strip()) + ("" if is_whole else one.variant)
        name, uses = Counter(names.values()).most_common(1)[0]
        if uses > 1:
            raise ValueError(f"two solvers would be called {name!r}")
        return names

    def _renamings(self, entrants: list[Entrant]) -> Iterable[tuple[str, str]]:
        if isinstance(self.rename, Mapping):
            return self.rename.items()
        texts = [self.rename] if isinstance(self.rename, str) else self.rename
        return (_old_and_new(text, entrants) for text in texts)


def _old_and_new(text: str, entrants: list[Entrant]) -> tuple[str, str]:
    """Both names may hold an equals sign, as DL:t=0.5 does. The longest known name is meant."""
    cuts = [(text[:at], text[at + 1 :]) for at, letter in enumerate(text) if letter == "="]
    if not cuts:
        raise ValueError(f"cannot read the renaming {text!r}; write it as OLD=NEW")
    return next((cut for cut in reversed(cuts) if _named(cut[0], entrants)), cuts[-1])


def _matching(given: Names, entrants: list[Entrant]) -> list[Entrant]:
    found = []
    for text in [given] if isinstance(given, str) else given:
        for name in [text] if _named(text, entrants) else split_specs(text):
            known = dict.fromkeys(n for one in entrants for n in (one.solver, str(one)))
            found += _named(name, entrants) or _named(spelling(name, known, "solver"), entrants)
    return list(dict.fromkeys(found))


def _named(name: str, entrants: list[Entrant]) -> list[Entrant]:
    """A bare name means the solver with every functional and detector."""
    exact = [one for one in entrants if name in (one.solver, str(one))]
    essence = _essence(name)
    return exact or [one for one in entrants if essence in map(_essence, (one.solver, str(one)))]


def _essence(name: str) -> object:
    """The same for a solver as it was typed for the experiment, and as results.csv has it."""
    try:
        name, parameters = parse_spec(name.casefold())
    except ValueError:
        return name.casefold()
    custom = split_custom(name)
    return custom[1] if custom else name, {key: _number(text) for key, text in parameters.items()}


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text.strip()
