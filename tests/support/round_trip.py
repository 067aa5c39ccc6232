"""For the tests that make a file with its format's own library, and read the result with it.

RESTORE_EXAMPLES=2000 raises the number of examples from the few that the suite has time for.
"""

import io
import os
import tempfile
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, Phase, given, settings, strategies as st

from restore.cli._app import run

SIZES = st.tuples(st.integers(5, 20), st.integers(5, 20))
SPOT = (2, 3)  # the one masked pixel


def examples(count):
    """Runs the test on so many drawn files, each in a new folder."""

    def decorate(test):
        @settings(
            max_examples=int(os.environ.get("RESTORE_EXAMPLES", count)),
            suppress_health_check=[HealthCheck.too_slow],
            phases=[Phase.generate],  # shrinking would run the command for minutes
        )
        @given(st.data())
        def drawn(data):
            with tempfile.TemporaryDirectory() as folder:
                test(data.draw, Path(folder))

        drawn.__name__ = test.__name__
        return drawn

    return decorate


def one_of(draw, *choices):
    return draw(st.sampled_from(choices))


def some_of(draw, **options):
    return {name: value for name, value in options.items() if draw(st.booleans())}


def samples(draw, shape, dtype=np.uint8, top=None):
    """Values up to `top`, or over the whole range of the type."""
    generator, dtype = np.random.default_rng(draw(st.integers(0, 99))), np.dtype(dtype)
    if dtype.kind == "f":
        return generator.normal(size=shape).astype(dtype)
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    return generator.integers(low, top or high, shape, dtype, endpoint=True)


def restored(source, size, *options, suffix=None):
    """The output of `restore denoise` with a mask of one pixel, and its warnings."""
    mask, output = source.with_name("mask.npy"), source.with_name(f"out{suffix or source.suffix}")
    np.save(mask, ~unmasked(size))
    command = ["denoise", str(source), "-o", str(output), "--mask", str(mask), *options]
    with _captured() as errors:
        assert run(command) == 0, errors.getvalue()
    return output, [line for line in errors.getvalue().splitlines() if line.startswith("warning")]


def unmasked(size):
    kept = np.ones(size, bool)
    kept[SPOT] = False
    return kept


def assert_equal_but_for_the_spot(new, old):
    """Rows and columns come first."""
    new, old = np.asarray(new), np.asarray(old)
    assert new.shape == old.shape
    kept = unmasked(old.shape[:2])
    np.testing.assert_array_equal(new[kept], old[kept], strict=True)


def names(warnings, word):
    return any(word in line for line in warnings)


@contextmanager
def _captured():
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as errors:
        yield errors
