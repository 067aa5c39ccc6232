"""Rules whose next direction is not −g + β d."""

from solvers._cg._restarts import powell
from solvers._cg._rules._table import HEMICI_2026, SOULI, UNSQUARED, published
from solvers._cg._rules._two_term import dls, fr, hrm, hsm, ls, nmfr, prp, rmil
from solvers._cg._step import Direction, Step, between


def _across_gradient(step: Step, beta: float) -> Direction:
    """−g + β (d − ρ g), whose slope is −‖g‖² whatever β is."""
    return Direction(g=-1 - beta * step.g_d / step.g_g, d=beta)


def _z(step: Step) -> float:
    return step.d_y - step.g_d / step.g_g * step.g_y


@published("ESDB", HEMICI_2026, restart=powell, reading=UNSQUARED)
def esdb(step: Step) -> Direction:
    """−g + β (d − ρ g), with β = w / (g·d − r p·d)"""
    return _across_gradient(step, step.w / (step.g_d - step.r * step.p_d))


@published("CR", SOULI, restart=powell)
def cr(step: Step) -> Direction:
    """−g + β (d − ρ g), with β = between(RMIL, HSM, g·y / z), or RMIL if z = 0"""
    z = _z(step)
    return _across_gradient(step, between(rmil(step), hsm(step), step.g_y / z) if z else rmil(step))


@published("cPHN", SOULI, restart=powell)
def cphn(step: Step, t: float = 1.0, u: float = 0.4) -> Direction:
    """−g + β (d − ρ g), with β = PRP if 0 ≤ PRP ≤ FR, else between(HRM, NMFR, (g·y − t g·s) / z),
    or HRM if z = 0"""
    if 0 <= prp(step) <= fr(step):
        beta = prp(step)
    elif z := _z(step):
        beta = between(hrm(step, u), nmfr(step, u), (step.g_y - t * step.g_s) / z)
    else:
        beta = hrm(step, u)
    return _across_gradient(step, beta)


@published(
    "MDLS",
    HEMICI_2026,
    reading="The published threshold makes the DLS case unreachable; one above 1 reaches it.",
)
def mdls(step: Step, eta: float = 0.4, mu: float = 2.0, threshold: float = 0.5) -> Direction:
    """−g if |g·p| ≥ threshold ‖g‖², else −g + (1−λ) β d − λ η (g·p / ‖p‖²) p, with
    λ = |g·d| / (‖g‖ ‖d‖), and β = LS if ‖g‖² ≥ |g·p|, else DLS"""
    if abs(step.g_p) >= threshold * step.g_g:
        return Direction()
    beta = ls(step) if step.g_g >= abs(step.g_p) else dls(step, mu)
    lam = abs(step.g_d) / (step.g_norm * step.d_norm)
    return Direction(d=(1 - lam) * beta, p=-lam * eta * step.g_p / step.p_p)


@published("HAMED", "Hamed, Khaleel, Chilmeran, Ahmed and Abed")
def hamed(step: Step) -> Direction:
    """−(1 + RMIL g·d / ‖d‖²) g + RMIL s"""
    return Direction(g=-1 - rmil(step) * step.g_d / step.d_d, d=rmil(step) * step.a)
