"""The choices behind one restoration, checked before any work."""

import math
import re
from dataclasses import dataclass
from numbers import Real
from typing import Any

from restore.functionals import potential_for
from solvers._cg import RuleLike, Settings
from solvers._input import count, spelling

FUNCTIONALS = ("edge", "spectral")
DETECTORS = ("auto", "amf", "random")
DEFAULT_MEMORY = "1GiB"

_LEAST_MEMORY = 1_000_000


@dataclass(frozen=True)
class Options:
    settings: Settings
    by_projection: bool
    """Whether YSD takes the place of the conjugate gradient loop."""
    functional: str
    detector: str
    potential: str
    alpha: float
    data_range: tuple[float, float] | None
    missing: float | None
    memory: int
    threads: int | None

    @property
    def solver_name(self) -> str:
        return "YSD" if self.by_projection else self.settings.rule.name

    @classmethod
    def of(
        cls,
        *,
        solver: RuleLike = "RMILHS",
        functional: str = "edge",
        detector: str = "auto",
        potential: str = "sqrt",
        alpha: float = 100,
        tol: float = 1e-4,
        data_range: float | tuple[float, float] | None = None,
        missing: float | None = None,
        memory: int | str = DEFAULT_MEMORY,
        threads: int | None = None,
        **loop: Any,
    ) -> "Options":
        """From the keywords of `denoise`."""
        potential_for(potential, alpha)
        by_projection = isinstance(solver, str) and solver.strip().upper() == "YSD"
        return cls(
            settings=Settings.of("SD" if by_projection else solver, ftol=tol, **loop),
            by_projection=by_projection,
            functional=spelling(functional, FUNCTIONALS, "functional"),
            detector=spelling(detector, DETECTORS, "detector"),
            potential=potential,
            alpha=alpha,
            data_range=_range(data_range),
            missing=None if missing is None else _number(missing),
            memory=_bytes(memory),
            threads=None if threads is None else count(threads, "threads", least=1),
        )


def _range(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    try:
        black, white = map(float, (0, given) if isinstance(given, Real) else tuple(given))
    except (TypeError, ValueError):
        black = white = math.nan
    if isinstance(given, str) or not -math.inf < black < white < math.inf:
        raise ValueError(f"data_range must be white's value or (black, white), not {given!r}")
    return black, white


def _number(missing: Any) -> float:
    try:
        return float(missing)
    except (TypeError, ValueError):
        raise ValueError(f"missing must be NaN or a number, not {missing!r}") from None


def _bytes(memory: int | str) -> int:
    match = re.fullmatch(
        r"(\d+\.?\d*(?:e\+?\d\d?)?)\s*(?:([kmgt])(i?))?b?", str(memory).strip().lower()
    )
    if match is None:
        raise ValueError(f"cannot read the memory budget {memory!r}; write it like 500MB or 2GiB")
    power = "kmgt".index(match[2]) + 1 if match[2] else 0
    size = int(float(match[1]) * (1024 if match[3] else 1000) ** power)
    if size < _LEAST_MEMORY:
        raise ValueError(f"a memory budget of {size} bytes is too small; write it like 500MB")
    return size
