"""Every rule against its formula, written out on plain vectors."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.linalg import norm

import solvers
from solvers import Direction, Step
from solvers._cg import _catalogue
from solvers._cg._embedding import Vectors

HESSIAN = np.diag(np.arange(1.0, 7.0))


def step_of(g, p, d, a):
    y = g - p
    return Step(
        g_g=g @ g, g_p=g @ p, g_d=g @ d, g_y=g @ y, p_p=p @ p, p_d=p @ d, d_d=d @ d, d_y=d @ y,
        y_y=y @ y, a=a, _vectors=Vectors(g, g, p, d, HESSIAN.dot),
    )  # fmt: skip


def drawn(seed):
    random = np.random.default_rng(seed)
    g, p, d = random.normal(size=(3, 6)) * random.uniform(0.3, 3, (3, 1))
    return g, p, -np.sign(p @ d) * d, random.uniform(0.1, 2)


def nearest_to_bfgs(s, y, p, theta):
    """The λ for which I − s (y + λp)ᵀ / s·y is nearest to the BFGS update of I / θ."""
    eye = np.eye(s.size)
    left = eye - np.outer(s, y) / (s @ y)
    bfgs = left @ left.T / theta + np.outer(s, s) / (s @ y)
    by_weight = np.outer(s, p) / (s @ y)
    return np.sum((left - bfgs) * by_weight) / np.sum(by_weight**2)


def written_out(g, p, d, a):
    """Each rule's direction, with the hybrids in the papers' θ form."""
    y, s, r = g - p, a * d, norm(g) / norm(p)
    gg, pp, dd, gd = g @ g, p @ p, d @ d, g @ d
    w, v, m = gg - r * (g @ p), gg - r * abs(g @ p), norm(d) / norm(d - g)
    b = {
        "SD": 0,
        "HS": g @ y / (d @ y),
        "FR": gg / pp,
        "PRP": g @ y / pp,
        "PRP+": max(g @ y / pp, 0),
        "CD": -gg / (p @ d),
        "LS": -(g @ y) / (p @ d),
        "DY": gg / (d @ y),
        "RMIL": g @ y / dd,
        "DL": g @ (y - 0.1 * s) / (d @ y),
        "HZ": (y - 2 * d * (y @ y) / (d @ y)) @ g / (d @ y),
        "HZ-LM": max((y - d * (y @ y) / (d @ y)) @ g / (d @ y), 0.4 * (p @ d) / dd),
        "WYL": g @ (g - r * p) / pp,
        "SFA": -w / (p @ d),
        "HRM": w / (0.4 * pp + 0.6 * dd),
        "NMFR": gg / (0.4 * pp + 0.6 * dd),
        "DANIEL": g @ HESSIAN @ d / (d @ HESSIAN @ d),
        "NPRP": v / pp,
        "NHS": v / (d @ y),
        "MN": v / (2 * abs(gd) + pp),
        "DPRP": v / (2 * abs(gd) + pp),
        "DHS": v / (2 * abs(gd) + d @ y),
        "DLS": v / (2 * abs(gd) - p @ d),
        "DHSAYO": (gg - r * abs(gd)) / (2 * abs(gd) + d @ y) + 0.1 * (g @ s) / (p @ d),
        "WFR": gg / (norm(p) * norm(d)),
        "KB": g @ y / (0.5 * pp + 0.5 * dd),
        "OKB": (gg - norm(g) / norm(d) * abs(gd)) / (d @ y),
        "LAMR": g @ (m * g - p) / (m * dd),
        "HSM": g @ (g + p) / dd,
        "BBBB": w / (0.04 * pp + 0.96 * dd + abs(gd)),
        "RAMI": w / (dd - gd),
        "SELLAMI": (0.75 * gg - 0.25 * gd) / (0.5 * pp - 0.5 * (p @ d)),
    }
    b["DLS-printed"] = v / (1.5 * abs(gd) - d @ y)
    b["HSM-STAR"] = b["RMIL"] if 0 <= b["RMIL"] <= b["HSM"] else b["HSM"]
    b["DHSDL"] = b["DHS"] - 0.1 * (g @ s) / (d @ y)
    b["DLSDL"] = b["DLS"] - 0.1 * (g @ s) / (d @ y)

    def mix(one, other, wanted, across):
        theta = np.clip((wanted - b[one] * across) / ((b[other] - b[one]) * across), 0, 1)
        return (1 - theta) * b[one] + theta * b[other]

    for pair in ("RMIL HS", "RMIL FR", "HS FR", "LS FR", "LS DY", "PRP DY"):
        one, other = pair.split()
        b[one + other] = mix(one, other, g @ y - g @ s, d @ y)
    b["LSCD"] = mix("LS", "CD", g @ y, d @ y)
    theta = (g @ y - g @ s - b["RMIL"] * (d @ y)) / ((b["RMIL"] - b["HS"]) * (d @ y))
    b["RMILHS-printed"] = b["RMIL"] + np.clip(theta, 0, 1) * (b["HS"] - b["RMIL"])
    lam = np.clip((b["HS"] - b["CD"] / 3 - 2 * b["LS"] / 3) / (b["RMIL"] - b["LS"]), 0, 2 / 3)
    b["RMILCDLS"] = lam * b["RMIL"] + b["CD"] / 3 + (2 / 3 - lam) * b["LS"]
    directions = {name: -g + beta * d for name, beta in b.items()}

    across = d - gd / gg * g
    hybrid = b["PRP"] if 0 <= b["PRP"] <= b["FR"] else mix("HRM", "NMFR", g @ (y - s), across @ y)
    lam = abs(gd) / (norm(g) * norm(d))
    three_terms = -g + (1 - lam) * b["LS"] * d - lam * 0.4 * (g @ p) / pp * p
    for name, theta in ("ADHCG1", s @ y / (s @ s)), ("ADHCG2", y @ y / (s @ y)):
        weight = np.clip(nearest_to_bfgs(s, y, p, min(theta, 1)), 0, 1)
        directions[name] = -g + (weight * b["DY"] + (1 - weight) * max(b["HS"], 0)) * across
    return directions | {
        "ESDB": -g + w / (gd - r * (p @ d)) * across,
        "CR": -g + mix("RMIL", "HSM", g @ y, across @ y) * across,
        "EPF": -g
        + (b["PRP"] if gg > abs(g @ p) else mix("NPRP", "FR", g @ y, across @ y)) * across,
        "cPHN": -g + hybrid * across,
        "MDLS": -g if abs(g @ p) >= 0.5 * gg else three_terms,
        "HAMED": -(1 + b["RMIL"] * gd / dd) * g + b["RMIL"] * s,
    }


def direction(name, g, p, d, a):
    answer = solvers.rule(name)(step_of(g, p, d, a))
    of = answer if isinstance(answer, Direction) else Direction(d=answer)
    return of.g * g + of.d * d + of.p * p


def test_every_rule_agrees_with_its_formula():
    for seed in range(60):
        expected = written_out(*drawn(seed))
        assert sorted(expected) == sorted(solvers.available())
        for name, vector in expected.items():
            np.testing.assert_allclose(direction(name, *drawn(seed)), vector, 1e-8, err_msg=name)


@given(st.integers(0, 10**6), st.sampled_from(["ESDB", "CR", "cPHN", "EPF"]))
def test_the_slope_is_minus_the_squared_gradient(seed, name):
    g, p, d, a = drawn(seed)
    assert g @ direction(name, g, p, d, a) == pytest.approx(-(g @ g))


def test_a_higher_threshold_reaches_the_dls_case_of_mdls():
    g, p, d = np.array([[1.0, 0.2], [3.0, 1.0], [-1.0, 2.0]])
    step = step_of(g, p, d, 1.0)
    kept = 1 - abs(g @ d) / (norm(g) * norm(d))
    assert solvers.rule("MDLS")(step) == Direction()
    assert solvers.rule("MDLS:threshold=9")(step).d == pytest.approx(
        kept * solvers.rule("DLS")(step)
    )


@pytest.mark.parametrize(
    "name", ["HS", "FR", "PRP", "PRP+", "CD", "LS", "DY", "DL", "HZ", "DANIEL", "RMILHS"]
)
def test_classical_rules_with_exact_steps_are_linear_cg(name):
    root = np.random.default_rng(0).normal(size=(12, 8))
    matrix, b = root.T @ root, np.arange(8.0)
    x, residual, d, expected = np.zeros(8), b, b, []
    for _ in range(7):
        a = residual @ residual / (d @ matrix @ d)
        x, new = x + a * d, residual - a * matrix @ d
        d, residual = new + new @ new / (residual @ residual) * d, new
        expected.append(x)
    seen = []
    solvers.minimize(
        lambda x: (x @ matrix @ x / 2 - b @ x, matrix @ x - b), np.zeros(8), method=name, jac=True,
        hess=lambda x: matrix, line_search="exact", maxiter=7, callback=seen.append,
    )  # fmt: skip
    np.testing.assert_allclose(seen, expected, atol=1e-6)


def test_products_are_named_in_either_order():
    g, p, d, a = drawn(0)
    step, vectors = step_of(g, p, d, a), {"g": g, "p": p, "d": d, "y": g - p, "s": a * d}
    for left, one in vectors.items():
        np.testing.assert_allclose(getattr(step, left), one)
        assert getattr(step, f"{left}_norm") == pytest.approx(norm(one))
        for right, other in vectors.items():
            assert getattr(step, f"{left}_{right}") == pytest.approx(one @ other)


def test_hsm_star_can_be_written_as_the_papers_do():
    assert solvers.rule("hSM*").name == "HSM-STAR"


def test_parameters_are_set_by_text_or_keyword():
    g, p, d, a = drawn(1)
    expected = g @ (g - p - 0.5 * a * d) / (d @ (g - p))
    for rule in solvers.rule("dl:t=0.5"), solvers.rule("DL", t=0.5):
        assert rule.name == "DL:t=0.5"
        assert rule(step_of(g, p, d, a)) == pytest.approx(expected)
    assert solvers.rule("sellami:λ=0.1,tau=0.2").parameters == {"tau": 0.2, "lam": 0.1}


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("RMLHS", "did you mean RMILHS"),
        ("DL:u=1", "choose from t"),
        ("DL:t=x", "finite number"),
        ("HS:t=1", "none"),
    ],
)
def test_a_bad_spec_is_explained(spec, words):
    with pytest.raises(ValueError, match=words):
        solvers.rule(spec)


def test_the_docs_table_comes_from_the_rules():
    page = (Path(__file__).parents[3] / "docs" / "rules.md").read_text(encoding="utf-8")
    assert _catalogue.markdown(_catalogue.entries()) in page, "paste `restore solvers --markdown`"
