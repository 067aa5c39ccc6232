import struct
import tracemalloc
import zlib

import numpy as np
import png
import pytest

from restore.files._read import read_picture

LAYOUTS = [(1, 1), (4, 1), *((depth, count) for depth in (8, 16) for count in (1, 2, 3, 4))]


def save(path, width, height, pieces, depth=8, count=1):
    header = struct.pack(">II5B", width, height, depth, (0, 4, 2, 6)[count - 1], 0, 0, 0)
    chunks = [(b"IHDR", header), *((b"IDAT", piece) for piece in pieces), (b"IEND", b"")]
    with path.open("wb") as stream:
        png.write_chunks(stream, chunks)
    return path


@pytest.mark.parametrize(("depth", "count"), LAYOUTS)
def test_data_that_lacks_its_end_reads_the_same(tmp_path, speckle, depth, count):
    rows = speckle((5, 1 + depth * count))
    rows[:, 0] = range(5)  # every filter
    data = zlib.compress(rows.tobytes())
    whole = save(tmp_path / "a.png", 8, 5, [data], depth, count)
    expected = np.array(list(png.Reader(bytes=whole.read_bytes()).read()[2])).reshape(5, 8, count)
    for path in (whole, save(tmp_path / "b.png", 8, 5, [data[:-4]], depth, count)):
        np.testing.assert_array_equal(read_picture(path).samples(), expected)


def test_a_side_over_a_million_pixels(tmp_path, speckle, caplog):
    row = speckle(1_000_001)
    path = save(tmp_path / "a.png", len(row), 1, [zlib.compress(b"\0" + row.tobytes(), 0)])
    np.testing.assert_array_equal(read_picture(path).pixels, [row])
    assert not caplog.records


@pytest.mark.parametrize("width", [10, 8184])  # libpng reads 8192 bytes at a time
def test_a_wrong_zlib_checksum_in_a_later_chunk(tmp_path, width):
    data = zlib.compress(bytes(1 + width), 0)
    with pytest.raises(ValueError, match="damaged"):
        read_picture(save(tmp_path / "a.png", width, 1, [data[:-4], b"oops"]))


def test_what_libpng_refuses_leaves_no_memory_behind(tmp_path):
    path = save(tmp_path / "a.png", 999, 1000, [zlib.compress(bytes(10**6), 1)[:-4]])
    read_picture(path)  # imports all that is needed
    tracemalloc.start()
    read_picture(path)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 10**5
