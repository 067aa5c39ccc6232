import numpy as np
import pytest

from solvers._cg import _vectors
from solvers._runtime._threads import limited


def worked(size, dtype):
    x, d, g, p = np.random.default_rng(0).normal(size=(4, size)).astype(dtype)
    moved = _vectors.move(x, d, 0.3, np.empty_like(x))
    sums = [
        _vectors.dot(g, d),
        *_vectors.advance(x, d, 0.3, g, p),
        *_vectors.turn(d, g, p, -1, 0.5, 2),
    ]
    return moved, x, d, sums


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("size", [1, 77, 2049, 70_001])
def test_the_kernels_agree_with_numpy(size, dtype):
    x, d, g, p = np.random.default_rng(0).normal(size=(4, size)).astype(dtype).astype(float)
    y, turned, close = g - p, -g + 0.5 * d + 2 * p, 50 * np.finfo(dtype).eps
    moved, advanced, new, sums = worked(size, dtype)
    np.testing.assert_array_equal(moved, advanced)
    np.testing.assert_allclose(moved, x + 0.3 * d, atol=close)
    np.testing.assert_allclose(new, turned, atol=close)
    expected = [g @ d, g @ g, g @ p, g @ y, y @ y, g @ turned, turned @ turned]
    np.testing.assert_allclose(sums, expected, atol=close * size)


def test_the_sums_do_not_depend_on_the_threads():
    with limited(1):
        alone = worked(1_100_000, np.float32)[3]
    with limited(3):
        assert worked(1_100_000, np.float32)[3] == alone
