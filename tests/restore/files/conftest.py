import numpy as np
import pytest

from restore.files._read import read_header, read_picture
from restore.files._write import write_picture
from restore.files.formats._table import lossless_suffix


@pytest.fixture(scope="session")
def speckle():
    """Seeded samples that use the whole range of their type."""

    def make(shape, dtype=np.uint8, seed=0):
        generator, dtype = np.random.default_rng(seed), np.dtype(dtype)
        if dtype.kind in "bf":
            values = generator.random(shape)
            return values > 0.5 if dtype.kind == "b" else values.astype(dtype)
        limits = np.iinfo(dtype)
        return generator.integers(limits.min, limits.max, shape, dtype, endpoint=True)

    return make


@pytest.fixture
def copied(tmp_path):
    """Read a file and write it in its default format, which must lose nothing."""

    def copy(source, **options):
        picture = read_picture(source, **options)
        suffix = lossless_suffix(picture)
        assert lossless_suffix(read_header(source, **options)) == suffix
        target = tmp_path / f"copy{suffix}"
        warnings = write_picture(target, picture)
        assert [line for line in warnings if "turned upright" not in line] == []
        return target

    return copy
