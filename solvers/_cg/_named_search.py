"""From what a user names to a line search."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from solvers._cg import _searches
from solvers._cg._custom_search import CustomSearch
from solvers._cg._first_trial import FORECAST, read_first
from solvers._input import (
    checked_parameters,
    load_custom,
    meaning,
    name_of,
    parameter_defaults,
    parse_spec,
    read_custom,
    spelling,
    split_custom,
    switch,
)

SearchLike = str | Callable[..., Any]

SEARCHES: dict[str, type[_searches.Search]] = {
    "strong-wolfe": _searches.StrongWolfe,
    "weak-wolfe": _searches.WeakWolfe,
    "approximate-wolfe": _searches.ApproximateWolfe,
    "hager-zhang": _searches.HagerZhang,
    "nonmonotone": _searches.Nonmonotone,
    "armijo": _searches.Armijo,
    "goldstein": _searches.Goldstein,
    "exact": _searches.Exact,
}


@dataclass(frozen=True)
class NamedSearch:
    """A search and the constants set so far. Only `build` checks them against each other."""

    name: str
    function: Callable[..., Any] | None = None
    """A user's own."""
    constants: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @classmethod
    def of(cls, spec: "SearchLike | NamedSearch") -> "NamedSearch":
        """For a name such as ``goldstein:mu=0.8``, for ``mine.py:search`` or for a function."""
        if isinstance(spec, NamedSearch):
            return spec
        if callable(spec):
            return cls(name_of(spec), spec)
        name, given = parse_spec(str(spec))
        if named := split_custom(name):
            path, name = named
            function = load_custom(read_custom(path, "line search"), str(path), name, "line search")
            return cls(name, function).changed(given)
        return cls(spelling(name, SEARCHES, "line search")).changed(given)

    @property
    def defaults(self) -> dict[str, Any]:
        if self.function is not None:
            declared = parameter_defaults(self.function)
            return declared | {"first": declared.get("first", FORECAST)}
        in_order = sorted(fields(SEARCHES[self.name]), key=lambda one: one.kw_only is True)
        return {one.name: one.default for one in in_order if one.init}

    def changed(self, given: Mapping[str, Any]) -> "NamedSearch":
        """With other constants. Those that are None are left out."""
        constants = dict(self.constants)
        for key, value in given.items():
            if value is None:
                continue
            name = meaning(key, defaults := self.defaults)
            if name == "first" and isinstance(defaults[name], str):
                constants[name] = read_first(value)
            elif name == "refine" and self.function is None:
                constants[name] = int(switch(value, name))
            else:
                constants |= checked_parameters({key: value}, defaults, self.name)
        return replace(self, constants=constants)

    def build(self) -> _searches.Search:
        if self.function is None:
            return SEARCHES[self.name](**self.constants)
        constants = dict(self.constants)
        first = constants.pop("first", FORECAST) if self.defaults["first"] == FORECAST else FORECAST
        return CustomSearch(self.name, self.function, constants, first=first)

    def __str__(self) -> str:
        return self._spec(dict(sorted(self.constants.items())))

    def in_full(self) -> str:
        """With every constant, set or not."""
        return self._spec({**self.defaults, **self.constants})

    def _spec(self, constants: Mapping[str, Any]) -> str:
        return f"{self.name}:{','.join(written(constants))}" if constants else self.name


def written(values: Mapping[str, Any]) -> list[str]:
    return [
        f"{key}={value}" if isinstance(value, str) else f"{key}={value:.12g}"
        for key, value in values.items()
        if value is not None
    ]


DEFAULT_SEARCH = NamedSearch("strong-wolfe")
