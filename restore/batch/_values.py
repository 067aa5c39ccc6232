"""Readers for an experiment's options, which come as TOML, as Python or as the text of a flag.

Each returns the one form that the plan stores, or raises ValueError.
"""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from restore.noise import density_from
from solvers._input import spelling, split_specs

Reader = Callable[[Any], Any]
Options = dict[str, Any]


def read_options(given: Mapping[str, Any], readers: Mapping[str, Reader]) -> Options:
    options = {}
    for name, value in given.items():
        key = spelling(name, readers, "key")
        if key in options:
            raise ValueError(f"{key} is given twice")
        try:
            options[key] = readers[key](value)
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    return options


def text(value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"expected text in quotes, not {value!r}")
    return os.fspath(value)


def keyword(value: Any) -> str:
    return text(value).strip().lower()


def switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"expected true or false, not {value!r}")
    return value


def number(value: Any) -> float:
    if isinstance(value, str | Real) and not isinstance(value, bool):
        try:
            if not math.isnan(result := float(value)):
                return result
        except ValueError:
            pass
    hint = "; write decimals with a point" if "," in str(value) else ""
    raise ValueError(f"expected a number, not {value!r}{hint}")


def positive(value: Any) -> float:
    if not 0 < (result := number(value)) < math.inf:
        raise ValueError(f"expected a number above 0, not {value!r}")
    return result


def whole(value: Any) -> int:
    result = number(value)
    if result < 0 or not result.is_integer():
        raise ValueError(f"expected a whole number, 0 or more, not {value!r}")
    return int(value) if isinstance(value, Integral) or str(value).isdigit() else int(result)


def size(value: Any) -> int:
    positive(value)
    return whole(value)


def number_or_name(value: Any) -> float | str:
    try:
        return number(value)
    except ValueError:
        return text(value).strip()


def density(value: Any) -> float:
    try:
        return density_from(value)
    except ValueError as error:
        raise ValueError(f"{error}. A comma separates densities; decimals take a point") from None


def one_of(names: Iterable[str], what: str) -> Reader:
    return lambda value: spelling(value, names, what)


def listed(value: Any) -> list[Any]:
    """One thing or several, as a list that is not empty."""
    single = isinstance(value, str | Mapping) or not isinstance(value, Iterable)
    items = [value] if single else list(value)
    if not items:
        raise ValueError("the list is empty")
    return items


def separated(value: Any) -> list[Any]:
    """Like `listed`, but a text may hold several things with commas between."""
    if isinstance(value, str):
        value = [piece.strip() for piece in value.split(",") if piece.strip()]
    return listed(value)


def several(reader: Reader) -> Reader:
    """A list, without repeats."""
    return lambda value: list(dict.fromkeys(map(reader, separated(value))))


def seeds(value: Any) -> list[int]:
    """Whole numbers, and ranges such as 0-4."""
    found: list[int] = []
    for item in separated(value):
        if span := re.fullmatch(r"(\d+) *- *(\d+)", str(item)):
            if int(span[1]) > int(span[2]):
                raise ValueError(f"the range {item} runs backwards")
            found += range(int(span[1]), int(span[2]) + 1)
        else:
            found.append(whole(item))
    return list(dict.fromkeys(found))


def spec(value: Any) -> Any:
    """A function, or a name with its parameters. Only a file's name keeps its letter case."""
    if callable(value):
        return value
    return text(value).strip() if ".py" in text(value).lower() else keyword(value)


def specs(value: Any) -> list[Any]:
    """Names and functions. In "DHSDL:t=0.5,mu=3,FR" the second piece belongs to the first."""
    items = listed(split_specs(value) if isinstance(value, str) else value)
    return [item if callable(item) else text(item).strip() for item in items]
