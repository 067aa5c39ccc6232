"""Andrei's acceleration (2009): an accepted step is rescaled by the slopes at its two ends."""

from solvers._cg._line import Line, Trial


def accelerated(line: Line, accepted: Trial) -> Trial:
    """The zero of the slope's secant, unless the objective is higher there."""
    bend = accepted.slope - line.origin.slope
    if not bend > 0:
        return accepted
    a = min(accepted.a * -line.origin.slope / bend, line.longest)
    if a == accepted.a:
        return accepted
    gradient = line.gradient.copy()
    trial = line.probe(a)
    if trial.value <= accepted.value + line.rounding:
        return trial
    line.gradient[:] = gradient
    return accepted
