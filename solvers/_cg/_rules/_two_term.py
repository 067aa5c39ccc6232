"""Rules whose next direction is −g + β d."""

from math import sqrt

import numpy as np

from solvers._cg._rules._table import (
    BARROUK,
    HARD_TO_READ,
    HEMICI_2026,
    SOULI_PEER,
    SOURCES,
    UNVERIFIED,
    published,
)
from solvers._cg._step import Step


def _mixed_norms(step: Step, weight: float) -> float:
    return weight * step.p_p + (1 - weight) * step.d_d


@published("SD", "Cauchy 1847")
def sd(step: Step) -> float:
    """0"""
    return 0.0


@published("HS", "Hestenes and Stiefel 1952")
def hs(step: Step) -> float:
    """g·y / d·y"""
    return step.g_y / step.d_y


@published("FR", "Fletcher and Reeves 1964")
def fr(step: Step) -> float:
    """‖g‖² / ‖p‖²"""
    return step.g_g / step.p_p


@published("PRP", "Polak and Ribière 1969; Polyak 1969")
def prp(step: Step) -> float:
    """g·y / ‖p‖²"""
    return step.g_y / step.p_p


@published("PRP+", "Gilbert and Nocedal 1992")
def prp_plus(step: Step) -> float:
    """max(PRP, 0)"""
    return max(prp(step), 0.0)


@published("CD", "Fletcher 1987")
def cd(step: Step) -> float:
    """−‖g‖² / p·d"""
    return -step.g_g / step.p_d


@published("LS", "Liu and Storey 1991")
def ls(step: Step) -> float:
    """−g·y / p·d"""
    return -step.g_y / step.p_d


@published("DY", "Dai and Yuan 1999")
def dy(step: Step) -> float:
    """‖g‖² / d·y"""
    return step.g_g / step.d_y


@published("RMIL", "Rivaie, Mamat, June and Mohd 2012")
def rmil(step: Step) -> float:
    """g·y / ‖d‖²"""
    return step.g_y / step.d_d


@published("DL", "Dai and Liao 2001")
def dl(step: Step, t: float = 0.1) -> float:
    """(g·y − t g·s) / d·y"""
    return (step.g_y - t * step.g_s) / step.d_y


@published("HZ", "Hager and Zhang 2005")
def hz(step: Step) -> float:
    """(g·y − 2 g·d ‖y‖² / d·y) / d·y"""
    return (step.g_y - 2 * step.g_d * step.y_y / step.d_y) / step.d_y


@published("WYL", "Wei, Yao and Liu 2006")
def wyl(step: Step) -> float:
    """w / ‖p‖²"""
    return step.w / step.p_p


@published("SFA", SOURCES)
def sfa(step: Step) -> float:
    """−w / p·d"""
    return -step.w / step.p_d


@published("HRM", SOURCES)
def hrm(step: Step, u: float = 0.4) -> float:
    """w / (u‖p‖² + (1−u)‖d‖²)"""
    return step.w / _mixed_norms(step, u)


@published("NMFR", SOURCES)
def nmfr(step: Step, u: float = 0.4) -> float:
    """‖g‖² / (u‖p‖² + (1−u)‖d‖²)"""
    return step.g_g / _mixed_norms(step, u)


@published("DANIEL", "Daniel 1967")
def daniel(step: Step) -> float:
    """g·Hd / d·Hd, with H the Hessian at the new point"""
    held = step._held()
    curved = held.hessian_times(held.d)
    # einsum, since a threaded BLAS would make the sums depend on the number of cores.
    return float(np.einsum("i,i", held.g, curved)) / float(np.einsum("i,i", held.d, curved))


@published("NPRP", "Zhang 2009")
def nprp(step: Step) -> float:
    """v / ‖p‖²"""
    return step.v / step.p_p


@published("NHS", "Zhang 2009")
def nhs(step: Step) -> float:
    """v / d·y"""
    return step.v / step.d_y


@published("MN", SOURCES, reading=HARD_TO_READ)
def mn(step: Step, mu: float = 2.0) -> float:
    """v / (μ|g·d| + ‖p‖²)"""
    return dprp(step, mu)


@published("DPRP", SOURCES, reading="The denominator is printed with ‖g‖² for ‖p‖².")
def dprp(step: Step, mu: float = 2.0) -> float:
    """v / (μ|g·d| + ‖p‖²)"""
    return step.v / (mu * abs(step.g_d) + step.p_p)


@published("DHS", SOURCES)
def dhs(step: Step, mu: float = 2.0) -> float:
    """v / (μ|g·d| + d·y)"""
    return step.v / (mu * abs(step.g_d) + step.d_y)


@published(
    "DLS",
    SOURCES,
    reading="The denominator is printed with −d·y, which is negative under a Wolfe step.",
)
def dls(step: Step, mu: float = 2.0) -> float:
    """v / (μ|g·d| − p·d)"""
    return step.v / (mu * abs(step.g_d) - step.p_d)


@published(
    "DLS-printed",
    HEMICI_2026,
    reading="DLS as the thesis prints and ran it. With μ = 1.5 it gives 7 of 8 published cells.",
)
def dls_printed(step: Step, mu: float = 1.5) -> float:
    """v / (μ|g·d| − d·y)"""
    return step.v / (mu * abs(step.g_d) - step.d_y)


@published("DHSDL", SOURCES, reading=HARD_TO_READ)
def dhsdl(step: Step, mu: float = 2.0, t: float = 0.1) -> float:
    """DHS − t g·s / d·y"""
    return dhs(step, mu) - t * step.g_s / step.d_y


@published("DLSDL", SOURCES, reading=HARD_TO_READ)
def dlsdl(step: Step, mu: float = 2.0, t: float = 0.1) -> float:
    """DLS − t g·s / d·y"""
    return dls(step, mu) - t * step.g_s / step.d_y


@published("DHSAYO", SOURCES, reading=HARD_TO_READ)
def dhsayo(step: Step, mu: float = 2.0, t: float = 0.1) -> float:
    """(‖g‖² − r|g·d|) / (μ|g·d| + d·y) + t g·s / p·d"""
    slope = abs(step.g_d)
    return (step.g_g - step.r * slope) / (mu * slope + step.d_y) + t * step.g_s / step.p_d


@published("WFR", SOURCES)
def wfr(step: Step) -> float:
    """‖g‖² / (‖p‖ ‖d‖)"""
    return step.g_g / (step.p_norm * step.d_norm)


@published("KB", SOURCES)
def kb(step: Step, lam: float = 0.5) -> float:
    """g·y / (λ‖p‖² + (1−λ)‖d‖²)"""
    return step.g_y / _mixed_norms(step, lam)


@published("OKB", SOURCES, reading=HARD_TO_READ)
def okb(step: Step) -> float:
    """(‖g‖² − (‖g‖/‖d‖)|g·d|) / d·y"""
    return (step.g_g - step.g_norm / step.d_norm * abs(step.g_d)) / step.d_y


@published("LAMR", SOURCES)
def lamr(step: Step) -> float:
    """(m‖g‖² − g·p) / (m‖d‖²), with m = ‖d‖ / ‖d − g‖"""
    m = sqrt(step.d_d / abs(step.d_d - 2 * step.g_d + step.g_g))
    return (m * step.g_g - step.g_p) / (m * step.d_d)


@published("HSM", SOURCES)
def hsm(step: Step) -> float:
    """(‖g‖² + g·p) / ‖d‖²"""
    return (step.g_g + step.g_p) / step.d_d


@published(
    "HSM-STAR",
    SOULI_PEER,
    reading="The source's hSM*, which it gives no formula for. This one is from memory of the "
    "literature, and gives 8 of 8 published cells.",
)
def hsm_star(step: Step) -> float:
    """RMIL if 0 ≤ RMIL ≤ HSM, else HSM"""
    return rmil(step) if 0 <= rmil(step) <= hsm(step) else hsm(step)


@published(
    "BBBB",
    BARROUK,
    reading="The last term is printed with its indices swapped, as p times the next direction.",
)
def bbbb(step: Step, u: float = 0.04) -> float:
    """w / (u‖p‖² + (1−u)‖d‖² + |g·d|)"""
    return step.w / (_mixed_norms(step, u) + abs(step.g_d))


@published("SELLAMI", SOURCES, reading=HARD_TO_READ)
def sellami(step: Step, tau: float = 0.25, lam: float = 0.25) -> float:
    """((1−τ)‖g‖² − τ g·d) / ((1−τ−λ)‖p‖² − (τ+λ) p·d)"""
    above = (1 - tau) * step.g_g - tau * step.g_d
    return above / ((1 - tau - lam) * step.p_p - (tau + lam) * step.p_d)


@published(
    "RAMI", "probably Rivaie, Abashar, Mamat and Mohd 2014", reading=UNVERIFIED, unverified=True
)
def rami(step: Step) -> float:
    """w / (‖d‖² − g·d)"""
    return step.w / (step.d_d - step.g_d)
