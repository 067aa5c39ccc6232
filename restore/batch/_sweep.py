"""One parameter, and the values that the solvers which have it are run with."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from restore.batch import _values as values


@dataclass(frozen=True)
class Sweep:
    parameter: str
    values: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.parameter}={','.join(f'{value:.12g}' for value in self.values)}"


def read_sweep(given: Any) -> Sweep:
    """From ``"t=0.1,0.5,1"``, or from a table such as ``{t = [0.1, 0.5, 1]}``."""
    if isinstance(given, Mapping) and len(given) == 1:
        ((name, listed),) = given.items()
    elif isinstance(given, str) and given.count("=") == 1:
        name, listed = given.split("=")
    else:
        raise ValueError(f"write one parameter and its values, as t=0.1,0.5,1, not {given!r}")
    numbers = values.several(values.number)(listed)
    if not all(map(math.isfinite, numbers)):
        raise ValueError("the values must be finite")
    # As a solver's name shows them, so that no two get one name.
    return Sweep(
        values.text(name).strip(), tuple(dict.fromkeys(float(f"{n:.12g}") for n in numbers))
    )


def without_parameter(name: str, parameter: str) -> str:
    """What the names of one solver's runs have in common."""
    return re.sub(rf"(?<=[:,]){re.escape(parameter)}=[^,:]*,?", "", name, count=1).rstrip(":,")
