"""The functionals by name. Each is imported when it is first used."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from restore.functionals.edge._potentials import potential_for
from solvers._input import spelling

if TYPE_CHECKING:
    from restore.functionals._functional import Functional


class _Member(NamedTuple):
    place: str
    summary: str


FUNCTIONALS = {
    "edge": _Member("edge._functional:Edge", "the papers' functional"),
    "spectral": _Member("spectral._functional:Spectral", "slower, restores texture"),
}
DEFAULT_FUNCTIONAL = "edge"


def functional_for(
    name: str, potential: str, alpha: float, coupling: str | float = "auto"
) -> "Functional":
    place = FUNCTIONALS[spelling(name, FUNCTIONALS, "functional")].place
    weight = None if coupling == "auto" else float(coupling)
    return resolve_name(f"restore.functionals.{place}")(potential_for(potential, alpha), weight)
