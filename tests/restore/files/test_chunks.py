"""However an array is cut into chunks, a pass in bands handles each of them once."""

import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st

from restore.files.formats._chunks import ChunkReader, ChunkWriter

SHAPE = (2, 7, 6, 5)


@given(
    chunks=st.tuples(*(st.integers(1, side + 1) for side in SHAPE)),
    step=st.integers(1, 6),
    block=st.sampled_from([1, 300, 1 << 20]),
)
def test_each_chunk_is_decoded_and_coded_once(chunks, step, block):
    old = np.arange(np.prod(SHAPE)).reshape(SHAPE)
    new, reads, writes = (np.zeros_like(old) for _ in range(3))

    def touched(box):
        return tuple(
            slice(s.start // c * c, -(-s.stop // c) * c) for s, c in zip(box, chunks, strict=True)
        )

    def read(box):
        reads[touched(box)] += 1
        return old[box]

    def write(box, values):
        writes[touched(box)] += 1
        new[box] = values

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("restore.files.formats._chunks.BLOCK_BYTES", block)
        layout = (SHAPE, old.dtype, chunks, [0, 1])
        reader, writer = ChunkReader(read, *layout), ChunkWriter(write, *layout)
        for scan, frame, top in itertools.product(range(2), range(7), range(0, 6, step)):
            box = np.s_[scan : scan + 1, frame : frame + 1, top : min(top + step, 6), 0:5]
            writer.write(box, reader.read(box))
    np.testing.assert_array_equal(new, old)
    assert writes.max() == 1
    assert reads.max() <= 2  # a band that happens to end with its chunks is read by itself
