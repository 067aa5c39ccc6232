import dask.array as da
import numpy as np
import pytest
from skimage import data

from restore import add_noise, denoise

NOISY = add_noise(data.camera()[:300, :280].clip(1, 254), 0.2)


def ends(image):
    return (image == 0) | (image == 255)


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, ">f4"])
def test_it_gets_each_frame_in_the_inputs_type_and_may_spoil_it(dtype):
    stack, seen = np.stack([data.chelsea()[:20, :30]] * 2).astype(dtype), []

    def corner(image):
        seen.append((image.shape, image.dtype))
        image[:] = 0
        return np.pad([[True]], [(0, 19), (0, 29)])

    result = denoise(stack, detector=corner)
    assert seen == [((20, 30, 3), np.dtype(dtype))] * 2
    assert (result.detected, result.noise, result.image.dtype) == (6, None, np.dtype(dtype))
    assert np.array_equal(result.image[~result.mask], stack[~result.mask])


def test_it_works_from_a_file_in_tiles_and_on_dask(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text("def ends(image):\n    return (image == 0) | (image == 255)\n")
    tiled = denoise(NOISY, detector=f"{file}:ends", memory="1MB")
    assert np.array_equal(tiled.mask, ends(NOISY))
    lazy = denoise(da.from_array(NOISY, chunks=128), detector=ends).compute()
    assert np.abs(lazy - tiled.image.astype(int)).mean() < 0.05


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return image[1:] > 0", r"mine.py, line 1, returned the shape \(299, 280\)"),
        ("pass", "mine.py, line 1, returned None"),
        ("return image", "numbers of several values"),
        ("return 1 // 0", "mine.py.*line 2.*ZeroDivisionError"),
    ],
)
def test_its_mistakes_get_one_line_with_their_place(body, words, tmp_path):
    (tmp_path / "mine.py").write_text(f"def ends(image):\n    {body}\n")
    with pytest.raises(ValueError, match=words) as refusal:
        denoise(NOISY, detector=f"{tmp_path / 'mine.py'}:ends")
    assert "\n" not in str(refusal.value)
