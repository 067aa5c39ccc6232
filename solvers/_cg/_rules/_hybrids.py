"""Convex mixes of two or three rules.

The papers solve for a weight θ that makes β hit a target, and cut θ to [0, 1]. That is the target
clipped to lie between the two rules, which needs no θ.
"""

from solvers._cg._restarts import powell, powell_unsquared
from solvers._cg._rules._table import HEMICI_2024, HEMICI_2026, UNSQUARED, published
from solvers._cg._rules._two_term import cd, dy, fr, hs, ls, prp, rmil
from solvers._cg._step import Step, between

_PEER = "a peer in the comparisons of Hemici"
_NO_THETA = "The source gives no θ; the target and the restart are ours."


def newton_target(step: Step) -> float:
    """N, the β that imitates Newton's direction."""
    return (step.g_y - step.g_s) / step.d_y


@published(
    "RMILHS",
    HEMICI_2024,
    restart=powell,
    reading=f"Equation (14) has the sign opposite to what (12) gives; we follow (12). {UNSQUARED}",
)
def rmilhs(step: Step) -> float:
    """between(RMIL, HS, N)"""
    return between(rmil(step), hs(step), newton_target(step))


@published("RMILHS-printed", HEMICI_2024, restart=powell_unsquared)
def rmilhs_printed(step: Step) -> float:
    """(1−θ) RMIL + θ HS, with θ = (g·y − g·s − RMIL d·y) / ((RMIL − HS) d·y) cut to [0, 1]"""
    # The printed sign mirrors the target about RMIL.
    return between(rmil(step), hs(step), 2 * rmil(step) - newton_target(step))


@published("RMILFR", HEMICI_2026, restart=powell, reading=UNSQUARED)
def rmilfr(step: Step) -> float:
    """between(RMIL, FR, N)"""
    return between(rmil(step), fr(step), newton_target(step))


@published("HSFR", _PEER, restart=powell, reading=_NO_THETA)
def hsfr(step: Step) -> float:
    """between(HS, FR, N)"""
    return between(hs(step), fr(step), newton_target(step))


@published("LSFR", _PEER, restart=powell, reading=_NO_THETA)
def lsfr(step: Step) -> float:
    """between(LS, FR, N)"""
    return between(ls(step), fr(step), newton_target(step))


@published("LSDY", _PEER, restart=powell, reading=_NO_THETA)
def lsdy(step: Step) -> float:
    """between(LS, DY, N)"""
    return between(ls(step), dy(step), newton_target(step))


@published("PRPDY", _PEER, restart=powell, reading=_NO_THETA)
def prpdy(step: Step) -> float:
    """between(PRP, DY, N)"""
    return between(prp(step), dy(step), newton_target(step))


@published("LSCD", _PEER, restart=powell, reading=_NO_THETA)
def lscd(step: Step) -> float:
    """between(LS, CD, HS)"""
    return between(ls(step), cd(step), hs(step))


@published("RMILCDLS", HEMICI_2026, restart=powell, reading=UNSQUARED)
def rmilcdls(step: Step, theta: float = 1 / 3) -> float:
    """λ RMIL + θ CD + (1−λ−θ) LS, with λ in [0, 1−θ] closest to giving HS; λ = 0 if g·p = 0"""
    least = theta * cd(step) + (1 - theta) * ls(step)
    most = theta * cd(step) + (1 - theta) * rmil(step)
    return least if step.g_p == 0 else between(least, most, hs(step))
