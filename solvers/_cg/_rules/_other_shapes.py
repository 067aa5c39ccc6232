"""Rules whose next direction is not −g + β d."""

from solvers._cg._choices import Choices
from solvers._cg._memory._method import RESTART, LimitedMemory, ordinary_beta
from solvers._cg._named_search import NamedSearch
from solvers._cg._restarts import powell
from solvers._cg._rules._table import (
    HEMICI_2026,
    SOULI,
    SOULI_PEER,
    UNSQUARED,
    UNVERIFIED,
    published,
)
from solvers._cg._rules._two_term import dls, dy, fr, hrm, hs, hsm, ls, nmfr, nprp, prp, rmil
from solvers._cg._step import Direction, Step, between

_LIVIERIS = "Livieris, Tampakas and Pintelas 2018"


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
    "EPF",
    SOULI_PEER,
    restart=powell,
    reading="The source gives no formula. This one is from memory of the literature, and gives 6 "
    "of 8 published cells. The restart makes its second case unreachable, so that is unverified.",
)
def epf(step: Step) -> Direction:
    """−g + β (d − ρ g), with β = PRP if ‖g‖² > |g·p|, else between(NPRP, FR, g·y / z), or NPRP if
    z = 0"""
    if step.g_g > abs(step.g_p):
        return _across_gradient(step, prp(step))
    z = _z(step)
    return _across_gradient(step, between(nprp(step), fr(step), step.g_y / z) if z else nprp(step))


@published(
    "MDLS",
    HEMICI_2026,
    restarts_itself=True,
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


def adhcg_weight(step: Step, theta: float) -> float:
    """The λ that brings I − s (y + λp)ᵀ / s·y nearest to the BFGS update of I / θ."""
    along_s = step.s_y / step.s_s - step.y_y / (theta * step.s_y) - 1
    return (step.s_p * along_s + (1 / theta - 1) * step.y_p) / step.p_p


def _adhcg(step: Step, theta: float) -> Direction:
    lam = between(0.0, 1.0, adhcg_weight(step, theta))
    return _across_gradient(step, lam * dy(step) + (1 - lam) * max(hs(step), 0.0))


@published("ADHCG1", _LIVIERIS, reading=UNVERIFIED, unverified=True)
def adhcg1(step: Step) -> Direction:
    """−g + β (d − ρ g), with β = λ DY + (1−λ) max(HS, 0), θ = min(s·y / ‖s‖², 1) and
    λ = (s·p (s·y / ‖s‖² − ‖y‖² / (θ s·y) − 1) + (1/θ − 1) y·p) / ‖p‖² cut to [0, 1]"""
    return _adhcg(step, min(step.s_y / step.s_s, 1.0))


@published("ADHCG2", _LIVIERIS, reading=UNVERIFIED, unverified=True)
def adhcg2(step: Step) -> Direction:
    """ADHCG1 with θ = min(‖y‖² / s·y, 1)"""
    return _adhcg(step, min(step.y_y / step.s_y, 1.0))


@published(
    "HZ-LM",
    "Hager and Zhang 2013",
    restart=RESTART,
    choices=Choices(usual=NamedSearch("hager-zhang")),
    remembering=LimitedMemory,
    reading="Written from a description of the method in CG_DESCENT 6.8; we did not see the paper.",
)
def hz_lm(step: Step, memory: int = 11, eta: float = 0.4) -> float:
    """max((g·y − g·d ‖y‖² / d·y) / d·y, η p·d / ‖d‖²); L-BFGS while g lies in the span of the last
    `memory` steps, and throughout if n ≤ memory"""
    return ordinary_beta(step, eta)
