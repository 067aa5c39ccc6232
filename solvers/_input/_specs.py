"""Reading a name with parameters, such as ``DHSDL:mu=2,t=0.5``."""

import inspect
import math
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

from solvers._input._names import folded, spelling

_PARAMETERS = re.compile(r":\s*(?=[\w-]+\s*=)")
# A value may be a user's function, as in line_search=mine.py:search, and keeps its colons.
_PAIR = re.compile(
    r"([^=,:;]*)=([^=,;]*?\.py(?::\w+(?=\s*(?:[,:;]|$)))?|[^,:;]*)\s*(?:[,:;](?=.)|$)", re.I
)
_GREEK = {
    "μ": "mu", "λ": "lam", "lambda": "lam", "τ": "tau", "η": "eta", "θ": "theta",
    "δ": "delta", "σ": "sigma", "ε": "epsilon",
}  # fmt: skip


def parse_spec(spec: str) -> tuple[str, dict[str, str]]:
    """The name, and each parameter's text."""
    name, pairs = spec_parts(spec)
    return name, dict(pairs)


def spec_parts(spec: str) -> tuple[str, list[tuple[str, str]]]:
    name, *rest = _PARAMETERS.split(spec, maxsplit=1)
    text = "".join(rest)
    if _PAIR.sub("", text):
        raise ValueError(f"cannot read {spec!r}; write parameters as NAME:t=0.5,mu=2")
    return name.strip(), [(key.strip(), value.strip()) for key, value in _PAIR.findall(text)]


def split_specs(text: str) -> list[str]:
    """The specs of a comma-separated list, each with its own parameters."""
    return [spec.strip() for spec in re.split(r",(?!\s*[\w-]+\s*=)", text) if spec.strip()]


def parameter_defaults(function: Callable[..., Any]) -> dict[str, float]:
    """A function's parameters: its arguments that default to a number."""
    try:
        arguments = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return {}
    return {one.name: one.default for one in arguments if isinstance(one.default, int | float)}


def meaning(key: str, known: Collection[str]) -> str | None:
    """The one of `known` that `key` stands for, in any letter case or as a Greek letter."""
    for meant in (key, _GREEK.get(key, key)):
        if meant in known:
            return meant
    return {folded(name): name for name in known}.get(folded(meant))


def checked_parameters(
    given: Mapping[str, Any], known: Mapping[str, float], owner: str
) -> dict[str, float]:
    """`given` as numbers, under the names in `known`."""
    values: dict[str, float] = {}
    for key, text in given.items():
        name = meaning(key, known) or spelling(_GREEK.get(key, key), known, f"{owner} parameter")
        try:
            value = float(text)
        except (TypeError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            raise ValueError(f"{owner}'s {name} must be a finite number, not {text!r}")
        values[name] = int(value) if isinstance(known[name], int) and value.is_integer() else value
    return values
