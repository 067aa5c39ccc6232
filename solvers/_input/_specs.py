"""Reading a name with parameters, such as ``DHSDL:mu=2,t=0.5``."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from solvers._input._names import spelling

_PARAMETERS = re.compile(r":\s*(?=\w+\s*=)")
_GREEK = {
    "μ": "mu", "λ": "lam", "lambda": "lam", "τ": "tau", "η": "eta", "θ": "theta",
    "δ": "delta", "σ": "sigma", "ε": "epsilon",
}  # fmt: skip


def parse_spec(spec: str) -> tuple[str, dict[str, str]]:
    """The name, and each parameter's text."""
    name, *rest = _PARAMETERS.split(spec, maxsplit=1)
    pairs = [part.partition("=") for text in rest for part in re.split("[,:;]", text)]
    if not all(equals for _, equals, _ in pairs):
        raise ValueError(f"cannot read {spec!r}; write parameters as NAME:t=0.5,mu=2")
    return name.strip(), {key.strip(): value for key, _, value in pairs}


def split_specs(text: str) -> list[str]:
    """The specs of a comma-separated list, each with its own parameters."""
    return [spec.strip() for spec in re.split(r",(?!\s*\w+\s*=)", text) if spec.strip()]


def parameter_defaults(function: Callable[..., Any]) -> dict[str, float]:
    """A function's parameters: its arguments that default to a number."""
    try:
        arguments = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return {}
    return {one.name: one.default for one in arguments if isinstance(one.default, int | float)}


def checked_parameters(
    given: Mapping[str, Any], known: Mapping[str, float], owner: str
) -> dict[str, float]:
    """`given` as numbers, under the names in `known`."""
    values: dict[str, float] = {}
    for key, text in given.items():
        meant = key if key in known else _GREEK.get(key, key)
        name = meant if meant in known else spelling(meant, known, f"{owner} parameter")
        try:
            value = float(text)
        except (TypeError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            raise ValueError(f"{owner}'s {name} must be a finite number, not {text!r}")
        values[name] = int(value) if isinstance(known[name], int) and value.is_integer() else value
    return values
