"""The settings that one solver carries beside its name, as in ``FR:restart=powell``."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from solvers._cg import _restarts
from solvers._cg._named_search import DEFAULT_SEARCH, NamedSearch, written
from solvers._input import meaning, positive, switch

_SETTINGS = ("restart", "line_search", "max_step", "accelerate")


@dataclass(frozen=True)
class Choices:
    """What is None is left to the run's own options."""

    restart: str | None = None
    max_step: float | None = None
    accelerate: bool | None = None
    search: NamedSearch | None = None
    constants: Mapping[str, Any] = field(default_factory=dict)
    """For whichever search the run has, while this names none."""
    usual: NamedSearch = DEFAULT_SEARCH
    """The search if the run names none either."""

    @property
    def known(self) -> list[str]:
        return [*_SETTINGS, *(self.search or self.usual).defaults]

    def is_constant(self, key: str) -> bool:
        return meaning(key, (self.search or self.usual).defaults) is not None

    def changed(self, given: Mapping[str, Any]) -> tuple["Choices", dict[str, Any]]:
        """These with `given` set, and the part of `given` that is no setting."""
        new, rest = self, {}
        for key, value in given.items():
            if (name := meaning(key, _SETTINGS)) is None:
                rest[key] = value
            elif value is not None:
                new = new._with_setting(name, value)
        constants = {key: rest.pop(key) for key in list(rest) if new.is_constant(key)}
        search = (new.search or new.usual).changed(new.constants).changed(constants)
        if new.search is None:
            return replace(new, constants=search.constants), rest
        return replace(new, search=search, constants={}), rest

    def written(self) -> list[str]:
        """As a name shows them. The search comes last, since its constants follow it."""
        plain = {"restart": self.restart, "max_step": self.max_step, "accelerate": self.accelerate}
        parts = written({**plain, **dict(sorted(self.constants.items()))})
        return parts if self.search is None else [*parts, f"line_search={self.search}"]

    def _with_setting(self, name: str, value: Any) -> "Choices":
        if name == "restart":
            return replace(self, restart=_restarts.read(value))
        if name == "line_search":
            return replace(self, search=NamedSearch.of(value))
        if name == "accelerate":
            return replace(self, accelerate=switch(value, name))
        with suppress(TypeError, ValueError):
            value = float(value)
        return replace(self, max_step=positive(value, name))
