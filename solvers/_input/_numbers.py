"""Checking the numbers that users give."""

from math import inf
from numbers import Real


def positive(value: object, name: str) -> float:
    if not isinstance(value, Real) or not float(value) > 0:
        raise ValueError(f"{name} must be a number above 0, not {value!r}")
    return float(value)


def not_negative(value: object, name: str) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < inf:
        raise ValueError(f"{name} must be a finite number, 0 or more, not {value!r}")
    return float(value)


def count(value: object, name: str, least: int = 0) -> int:
    if not isinstance(value, Real) or not float(value).is_integer() or float(value) < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, not {value!r}")
    return int(float(value))


def switch(value: object, name: str) -> bool:
    text = str(value).strip().lower()
    if text not in ("0", "0.0", "false", "no", "off", "1", "1.0", "true", "yes", "on"):
        raise ValueError(f"{name} must be 0 or 1, not {value!r}")
    return text in ("1", "1.0", "true", "yes", "on")
