"""The choices behind one restoration, checked and turned into its parts before any work."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from restore.detect import Detector, detector_for
from restore.functionals import Functional, Solver, functional_for, solver_for
from restore.pipeline._keywords import checked
from solvers._input import files_named

_OF_THE_FUNCTIONAL = ("functional", "potential", "alpha", "coupling")
_OF_THE_LOOP = ("maxiter", "line_search", "delta", "sigma", "max_step", "restart", "accelerate")


@dataclass(frozen=True, kw_only=True)
class Options:
    detector: Detector
    functional: Functional
    solver: Solver
    stack: str | None
    mosaic: bool | None
    sensitivity: str
    fwhm: float | None
    missing: float | None
    data_range: tuple[float, float] | None
    memory: int
    threads: int | None
    given: Mapping[str, Any]
    """Each keyword's checked value."""
    no_data: float | None = None
    """The value by which a file marks cells that hold no measurement."""

    @property
    def has_custom_code(self) -> bool:
        """Whether a part is the user's own, which may keep a state from frame to frame."""
        specs = (self.given[name] for name in ("detector", "solver", "line_search"))
        return any(
            callable(spec) or (isinstance(spec, str) and files_named(spec)) for spec in specs
        )

    @classmethod
    def of(cls, **keywords: Any) -> "Options":
        """From the keywords of `denoise`."""
        given = checked(keywords)
        loop = {name: given[name] for name in _OF_THE_LOOP}
        parts: dict[str, Any] = {
            "detector": detector_for(given["detector"]),
            "functional": functional_for(*(given[name] for name in _OF_THE_FUNCTIONAL)),
            "solver": solver_for(given["solver"], ftol=given["tol"], **loop),
        }
        plain = {name: given[name] for name in cls.__dataclass_fields__ if name in given}
        return cls(**plain | parts, given=given)
