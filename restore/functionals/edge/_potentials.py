"""Naming the potential φ of F_α. The formulas are in _formulas.py, which needs Numba."""

from typing import NamedTuple

from solvers._input import checked_parameters, parse_spec, positive, spelling

_PARAMETERS: dict[str, dict[str, float]] = {
    "sqrt": {},
    "huber": {},
    "logcosh": {},
    "power": {"p": 1.3},
}
_ORDINARY_EDGE = 10


class Potential(NamedTuple):
    name: str
    constant: float
    """α, or the exponent."""

    @property
    def steepness(self) -> float:
        """φ′ at an edge of ordinary height. All but the power tend to 1."""
        return (
            self.constant * _ORDINARY_EDGE ** (self.constant - 1) if self.name == "power" else 1.0
        )


def potential_for(spec: str, alpha: float) -> Potential:
    """From a name such as ``huber`` or ``power:p=1.5``."""
    name, given = parse_spec(str(spec))
    name = spelling(
        name.replace("-", "").replace("_", "").replace(" ", ""), _PARAMETERS, "potential"
    )
    parameters = _PARAMETERS[name] | checked_parameters(given, _PARAMETERS[name], name)
    if not 1e-12 <= positive(alpha, "alpha") <= 1e12:
        raise ValueError(f"alpha must lie between 1e-12 and 1e12, not {alpha!r}")
    if name == "power" and not 1 < parameters["p"] <= 2:
        raise ValueError(f"the power potential needs 1 < p <= 2, not {parameters['p']:g}")
    return Potential(name, float(parameters.get("p", alpha)))
