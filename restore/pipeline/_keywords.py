"""Each option of a restoration, declared once: its default, its check and its help.

`denoise`, the command and experiment files all take them from here. It imports nothing heavy,
since `restore --help` needs it.
"""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from restore.detect import DEFAULT_DETECTOR, DETECTORS, SENSITIVITIES
from restore.functionals import DEFAULT_FUNCTIONAL, FUNCTIONALS
from solvers._input import count, not_negative, positive, spelling, switch

# A tile of the least size, with its margins, needs about this much.
_LEAST_MEMORY = 1_000_000
# Beyond this, F_α's own term is lost under the tolerance beside the one that joins the channels.
_MOST_COUPLING = 1000
_RELATIONS = ("unrelated", "repeats", "series")


class Keyword(NamedTuple):
    default: Any
    check: Callable[[Any, str], Any]
    """Takes a value and the name to refuse it by, and gives the value as it is used."""
    help: str
    typed: type = str
    """What a command line or a file gives it as."""
    metavar: str | None = None
    aliases: tuple[str, ...] = ()
    in_experiments: bool = True
    """False for what an experiment knows from its own pictures, or must keep alike for all."""
    changes_result: bool = True


def _spec(value: Any, name: str) -> Any:
    """The part that it names checks the rest, when it is built."""
    return value.strip() if isinstance(value, str) else value


def _number(value: Any, name: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number, not {value!r}") from None


def _width(value: Any, name: str) -> float:
    if isinstance(value, bool) or not positive(value, name) < math.inf:
        raise ValueError(f"{name} must be a finite number of pixels, not {value!r}")
    return float(value)


def _coupling(value: Any, name: str) -> str | float:
    if isinstance(value, str) and value.strip().lower() == "auto":
        return "auto"
    try:
        weight = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        weight = math.nan
    if not 0 <= weight <= _MOST_COUPLING:
        raise ValueError(
            f"{name} must be auto or a number from 0 to {_MOST_COUPLING}, not {value!r}"
        )
    return weight


def _range(given: Any, name: str) -> tuple[float, float]:
    try:
        ends = given.split(",") if isinstance(given, str) else np.atleast_1d(given).tolist()
        black, white = map(float, [0, *ends] if len(ends) == 1 else ends)
    except (TypeError, ValueError):
        black = white = math.nan
    if not -math.inf < black < white < math.inf:
        raise ValueError(f"{name} must be white's value, or black's and white's, not {given!r}")
    return black, white


def _bytes(memory: Any, name: str) -> int:
    match = re.fullmatch(
        r"(\d+\.?\d*(?:e\+?\d\d?)?)\s*(?:([kmgt])(i?))?b?", str(memory).strip().lower()
    )
    if match is None:
        raise ValueError(f"cannot read the {name} budget {memory!r}; write it like 500MB or 2GiB")
    power = "kmgt".index(match[2]) + 1 if match[2] else 0
    size = int(float(match[1]) * (1024 if match[3] else 1000) ** power)
    if size < _LEAST_MEMORY:
        raise ValueError(f"a {name} budget of {size} bytes is too small; write it like 500MB")
    return size


def _listed(members: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} ({member.summary})" for name, member in members.items())


# fmt: off
KEYWORDS = {
    "detector": Keyword(
        DEFAULT_DETECTOR, _spec, f"{_listed(DETECTORS)}, or your own, as mine.py:ends.",
        metavar="NAME"),
    "stack": Keyword(
        None, lambda value, name: spelling(value, _RELATIONS, name),
        "What the frames are: unrelated, repeats (exposures of one scene) or series (it changes "
        "slowly). A folder's files are then one stack. Default: unrelated; in tomography, series.",
        metavar="KIND", in_experiments=False),
    "mosaic": Keyword(
        None, switch, "Whether the picture is a Bayer mosaic. Default: the detector decides.",
        bool, in_experiments=False),
    "sensitivity": Keyword(
        "normal", lambda value, name: spelling(value, SENSITIVITIES, name),
        "low (only certain defects), normal, or high (also those that auto suspects).",
        metavar="LEVEL", in_experiments=False),
    "fwhm": Keyword(
        None, _width, "The width of the narrowest real feature. Default: measured in each frame.",
        float, metavar="PIXELS", in_experiments=False),
    "missing": Keyword(
        None, _number, "A value, such as nan, that marks samples to fill in.",
        float, in_experiments=False),
    "data_range": Keyword(
        None, _range, "For a picture that does not show its own range.",
        metavar="BLACK,WHITE", in_experiments=False),
    "functional": Keyword(
        DEFAULT_FUNCTIONAL, lambda value, name: spelling(value, FUNCTIONALS, name),
        f"{_listed(FUNCTIONALS)}.", metavar="NAME"),
    "alpha": Keyword(100, positive, "The potential's alpha, on a scale of 0 to 255.", float),
    "potential": Keyword("sqrt", _spec, "sqrt, huber, logcosh or power:p=1.3.", metavar="NAME"),
    "coupling": Keyword(
        "auto", _coupling,
        "How strongly a colour picture's channels guide each other: auto, or a weight such as 3. "
        "0 restores each alone.", metavar="WEIGHT"),
    "solver": Keyword(
        "RMILHS", _spec,
        "One of `restore solvers`, as RMILHS or DL:t=0.5, or your own, as mine.py:mine.",
        metavar="RULE"),
    "tol": Keyword(
        1e-4, not_negative, "Stop at this relative change.", float, aliases=("--tolerance",)),
    "maxiter": Keyword(300, count, "The iteration limit.", int, aliases=("--max-iterations",)),
    "line_search": Keyword(
        None, _spec,
        "strong-wolfe, weak-wolfe, approximate-wolfe, armijo, goldstein, nonmonotone, exact, or "
        "your own, as mine.py:search. Default: the rule's own, or strong-wolfe.", metavar="NAME"),
    "delta": Keyword(None, _number, "The line search's decrease constant.", float),
    "sigma": Keyword(None, _number, "The line search's curvature constant.", float),
    "max_step": Keyword(None, positive, "A cap on the step length.", float),
    "restart": Keyword(
        None, _spec, "powell, none, n or a number of steps. Default: the rule's own.",
        metavar="WHEN"),
    "accelerate": Keyword(False, switch, "Stretch each step as Andrei (2009) does.", bool),
    "memory": Keyword(
        "1GiB", _bytes, "Work in tiles beyond this.",
        metavar="SIZE", in_experiments=False),
    "threads": Keyword(
        None, lambda value, name: count(value, name, least=1),
        "Threads a picture. Default: the cores.", int, in_experiments=False, changes_result=False),
}
# fmt: on

DEFAULTS = {name: keyword.default for name, keyword in KEYWORDS.items()}


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """Every option's value. None stands for itself where that is the default."""
    values = {}
    for name, value in (DEFAULTS | dict(given)).items():
        keyword = KEYWORDS[name]
        is_unset = value is None and keyword.default is None
        values[name] = None if is_unset else keyword.check(value, name)
    return values
