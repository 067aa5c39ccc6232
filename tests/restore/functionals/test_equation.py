import numpy as np
import pytest
from PIL import Image

from restore.detect.amf._median import adaptive_median
from restore.functionals._equation import solve_gradient
from restore.functionals.edge._objective import EdgeObjective
from restore.metrics import psnr
from restore.pipeline import add_noise
from solvers._cg._loop import descend
from solvers._cg._objective import Objective
from solvers._cg._outcome import Stop
from solvers._cg._settings import Settings

RANGE = (0, 255)
USUAL = Settings(ftol=1e-4)


def lead_over_rmilhs(clean, potential, alpha):
    """In decibels."""
    mask, start = adaptive_median(add_noise(clean, 0.7, seed=0)[None], *RANGE)[:2]
    objective, x = EdgeObjective(mask, potential, alpha), start.astype(np.float32).ravel()
    ours = solve_gradient(objective, x.copy(), RANGE, USUAL)
    assert len(ours.history) - 1 == ours.iterations <= 300
    np.testing.assert_array_equal(ours.x[~mask.ravel()], x[~mask.ravel()])
    scores = [
        psnr(clean, outcome.x.round().clip(*RANGE).astype(np.uint8).reshape(clean.shape))
        for outcome in (ours, descend(objective, x, USUAL))
    ]
    return scores[0] - scores[1]


@pytest.fixture(scope="module")
def lena(shared):
    return np.asarray(Image.open(shared / "images" / "gray" / "lena.png"))


def test_lena_comes_out_as_by_rmilhs(lena):
    assert abs(lead_over_rmilhs(lena, "sqrt", 100)) < 0.3


@pytest.mark.parametrize(
    ("potential", "alpha"),
    [("sqrt", 1e-4), ("sqrt", 1e6), ("huber", 0.01), ("logcosh", 100), ("power:p=1.05", 1)],
)
def test_no_potential_falls_behind_rmilhs(lena, potential, alpha):
    assert lead_over_rmilhs(lena[230:310, 230:310], potential, alpha) > -0.3


class Bowl(Objective):
    quadratic = True

    def __init__(self, scale):
        self.weights = scale * np.linspace(1, 10, 50, dtype=np.float32)
        self.centre = np.linspace(-40, 300, 50, dtype=np.float32)

    def evaluate(self, x, gradient):
        return self.curvature(x - self.centre, gradient) / 2

    def curvature(self, d, out):
        np.multiply(self.weights, d, out=out)
        return float(d @ out)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_quadratic_is_solved_at_any_scale(scale):
    bowl = Bowl(scale)
    outcome = solve_gradient(bowl, np.zeros(50, np.float32), None, Settings(gtol=0.01 * scale))
    assert outcome.reason is Stop.SMALL_GRADIENT
    np.testing.assert_allclose(outcome.x, bowl.centre, atol=0.01)
    np.testing.assert_allclose(
        outcome.gradient, bowl.weights * (outcome.x - bowl.centre), rtol=1e-5
    )
    assert outcome.history.gradient_norm[-1] == pytest.approx(
        np.linalg.norm(outcome.gradient), 1e-5
    )


def test_the_box_holds_but_widens_for_the_start():
    x = np.full(50, 100, np.float32)
    x[0] = -5
    found = solve_gradient(Bowl(1), x, RANGE, Settings(maxiter=50)).x
    assert (found.min(), found.max()) == (-5, 255)


def test_a_start_at_the_minimum_stays():
    outcome = solve_gradient(Bowl(1), Bowl(1).centre, None, USUAL)
    assert (outcome.iterations, outcome.reason) == (0, Stop.SMALL_GRADIENT)


@pytest.mark.parametrize("last", [2, 7])
def test_the_observer_counts_through_both_stages_and_can_stop(last):
    seen = []

    def observe(x, value, gradient, iteration):
        seen.append(iteration)
        if iteration == last:
            raise StopIteration

    x = 255 * np.random.default_rng(0).random(64, np.float32)
    sharp = EdgeObjective(x.reshape(1, 8, 8) > 99, "sqrt", 0.01)
    outcome = solve_gradient(sharp, x, RANGE, Settings(maxiter=10), observe)
    assert seen == list(range(1, last + 1))
    assert (outcome.iterations, outcome.reason) == (last, Stop.CALLBACK)
