import dask.array as da
import numpy as np
import pytest
from skimage import data

from restore import add_noise, denoise, metrics

CLEAN = data.camera()[50:350, 100:390]
WAYS = [
    {"detector": "amf"},
    {"detector": "auto"},
    {"detector": "auto", "functional": "spectral"},
]


@pytest.mark.parametrize("density", [0.3, 0.9])
@pytest.mark.parametrize("options", WAYS, ids=str)
def test_tiles_give_the_whole_pictures_result(options, density):
    noisy = add_noise(CLEAN, density)
    whole = denoise(noisy, reference=CLEAN, **options)
    tiled = denoise(noisy, reference=CLEAN, memory="1MB", **options)
    assert tiled.iterations > 2 * whole.iterations
    np.testing.assert_array_equal(tiled.mask, whole.mask)
    assert tiled.psnr == pytest.approx(whole.psnr, abs=0.05)


def test_impulses_of_any_value_are_found_in_tiles_too():
    noisy = add_noise(CLEAN, 0.2, kind="random")
    whole, tiled = (denoise(noisy, detector="random", memory=memory) for memory in ("1GB", "1MB"))
    assert whole.mask.mean() > 0.15
    assert (tiled.mask != whole.mask).mean() < 0.002


def test_a_frame_too_large_to_diagnose_whole_is_diagnosed_on_crops():
    clean = np.tile(data.camera()[:8], (1, 1030))
    shares = []
    result = denoise(add_noise(clean, 0.2), memory="200MB", progress=shares.append)
    assert result.noise.density == pytest.approx(0.2, abs=0.02)
    assert metrics.psnr(clean, result.image) > 45
    assert shares[-1] == 1


def test_a_dask_array_stays_lazy_and_matches_the_tiles():
    noisy, read = add_noise(CLEAN[:256, :256], 0.5), []
    source = da.from_array(noisy, chunks=100).map_blocks(
        lambda b: read.append(1) or b, meta=noisy[:0, :0]
    )
    lazy = denoise(source)
    assert (read, lazy.chunks, lazy.dtype) == ([], source.chunks, noisy.dtype)
    np.testing.assert_array_equal(lazy.compute(), denoise(noisy, memory="1MB").image)


@pytest.mark.parametrize("chunks", [(1, -1, -1, 1), (2, 128, 50, 3)])
@pytest.mark.parametrize("masked", [False, True])
def test_a_dask_array_may_have_frames_channels_and_a_mask(chunks, masked):
    clean = np.stack([data.chelsea()[:200, :140], data.coffee()[:200, :140]])
    noisy = add_noise(clean, 0.3)
    mask = noisy != clean if masked else None
    lazy = denoise(da.from_array(noisy, chunks=chunks), mask=mask).compute()
    assert metrics.psnr(denoise(noisy, mask=mask).image, lazy) > 55
