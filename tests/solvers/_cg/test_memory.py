"""HZ-LM: its parts against dense matrices, and what the memory buys."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

import solvers
from solvers._cg._memory._pairs import Pairs
from solvers._cg._memory._span import Span


def bfgs_inverse(steps, changes):
    eye = np.eye(len(steps[0]))
    inverse = eye * (steps[-1] @ changes[-1]) / (changes[-1] @ changes[-1])
    for s, y in zip(steps, changes, strict=True):
        left = eye - np.outer(s, y) / (s @ y)
        inverse = left @ inverse @ left.T + np.outer(s, s) / (s @ y)
    return inverse


def with_outliers(n=100):
    """A quadratic with a few huge eigenvalues, on which CG soon loses orthogonality."""
    random = np.random.default_rng(0)
    spectrum = np.r_[np.linspace(1, 10, n - 8), np.logspace(3, 8, 8)]
    matrix = np.sqrt(spectrum)[:, None] * np.linalg.qr(random.normal(size=(n, n)))[0]
    wanted = matrix @ random.normal(size=n)

    def fun(x):
        residual = matrix @ x - wanted
        return residual @ residual / 2, residual @ matrix

    return {"fun": fun, "x0": np.zeros(n), "jac": True}


def test_the_pairs_give_bfgs_on_the_newest_that_curve_upwards():
    random, pairs = np.random.default_rng(0), Pairs(4, 6)
    steps = random.normal(size=(7, 6))
    changes = steps * np.arange(1.0, 7.0)
    changes[5] *= -1
    g = random.normal(size=6)
    assert pairs.inverse_times(g) is None
    for s, y in zip(steps, changes, strict=True):
        pairs.add(s, y)
    kept = [3, 4, 6]
    np.testing.assert_allclose(pairs.inverse_times(g), bfgs_inverse(steps[kept], changes[kept]) @ g)


def test_the_span_is_that_of_the_last_steps():
    span, steps, changes = Span(4, 20), [], []

    def watch(step):
        span.extend(step)
        steps.append(step.s.copy())
        changes.append(step.y.copy())
        basis = np.linalg.qr(np.transpose(steps[-4:]))[0]
        for short, long in [
            (span.g, step.g),
            *zip(span.pairs.steps, steps[-4:], strict=True),
            (span.pairs.changes[-1], changes[-1]),
        ]:
            np.testing.assert_allclose(
                span.vector(short), basis @ (long @ basis), atol=1e-9 * np.linalg.norm(long)
            )
        return step.g_y / step.d_y

    x0 = np.random.default_rng(1).normal(size=20)
    solvers.minimize(rosen, x0, jac=rosen_der, method=watch, maxiter=12)
    assert len(steps) == 11


def test_with_few_variables_it_is_lbfgs():
    result = solvers.minimize(rosen, np.zeros(5), jac=rosen_der, method="HZ-LM", return_all=True)
    assert result.success
    points = np.array(result.allvecs)
    gradients = np.array([rosen_der(x) for x in points])
    steps, changes = np.diff(points, axis=0), np.diff(gradients, axis=0)
    for k in range(1, 15):
        last = slice(max(k - 11, 0), k)
        newton = -bfgs_inverse(steps[last], changes[last]) @ gradients[k]
        assert newton @ steps[k] == pytest.approx(np.linalg.norm(newton) * np.linalg.norm(steps[k]))


def test_subspace_steps_pay_where_orthogonality_is_lost():
    remembering = solvers.minimize(**with_outliers(), method="HZ-LM")
    plain = solvers.minimize(**with_outliers(), method="HZ-LM:memory=0")
    assert remembering.success
    assert 0 == plain.subspace_steps < remembering.subspace_steps < remembering.nit
    assert remembering.nfev < plain.nfev / 2


def test_it_keeps_its_own_search_unless_one_is_named():
    def evaluations(method, **options):
        return solvers.minimize(rosen, np.zeros(20), jac=rosen_der, method=method, **options).nfev

    default = evaluations("HZ-LM")
    assert (
        default
        == evaluations("HZ-LM", line_search="hager-zhang")
        == evaluations("HZ-LM:omega=1e-3")
    )
    assert default != evaluations("HZ-LM", line_search="strong-wolfe")


def test_its_search_goes_on_where_rounding_hides_the_decrease():
    def blurred(x):
        return 1 + rosen(x) + 1e-12 * np.sin(1e15 * x.sum()), rosen_der(x)

    assert solvers.minimize(blurred, np.zeros(20), jac=True, gtol=1e-10, method="HZ-LM").success


@pytest.mark.parametrize("memory", [-1, 2.5])
def test_a_bad_memory_is_explained(memory):
    with pytest.raises(ValueError, match="memory must be a whole number"):
        solvers.minimize(rosen, [0, 0], method="HZ-LM", memory=memory)


def test_a_memory_beyond_the_size_takes_no_room():
    assert solvers.minimize(rosen, [0, 0], jac=rosen_der, method="HZ-LM:memory=1e12").success
