import numpy as np
import pytest
from PIL import Image, ImageSequence

from restore.files._picture import Picture
from restore.files._read import read_picture
from restore.files._write import write_picture

SUFFIXES = ["gif", "png", "webp"]
DURATIONS = [40, 250, 10, 1500]


def played(path):
    frames, durations = [], []
    with Image.open(path) as image:
        for frame in ImageSequence.Iterator(image):
            frames.append(np.asarray(frame.convert("RGBA")))
            durations.append(frame.info["duration"])
        loop = image.info.get("loop")
    plays = (1 if loop is None else loop and loop + 1) if path.suffix == ".gif" else loop
    return np.stack(frames), durations, plays


def animate(path, frames, **options):
    first, *rest = map(Image.fromarray, frames)
    first.save(
        path, append_images=rest, save_all=True, duration=DURATIONS, lossless=True, **options
    )
    return path


@pytest.mark.parametrize("source", SUFFIXES)
@pytest.mark.parametrize("target", SUFFIXES)
@pytest.mark.parametrize("loop", [{}, {"loop": 0}, {"loop": 3}])
def test_order_timing_and_loop_are_kept(tmp_path, speckle, source, target, loop):
    frames = speckle((4, 9, 11, 3))
    frames[1] = frames[0]
    frames[1, 2:4, 4:7] = 7  # stored as a patch on the frame before
    old, new = animate(tmp_path / f"a.{source}", frames, **loop), tmp_path / f"b.{target}"
    assert write_picture(new, read_picture(old)) == []
    shown, durations, plays = played(new)
    np.testing.assert_array_equal(shown, played(old)[0])
    assert (durations, plays) == (DURATIONS, played(old)[2])


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_frames_that_become_equal_stay_apart(tmp_path, speckle, suffix):
    path = animate(tmp_path / f"a.{suffix}", speckle((4, 9, 11)))
    picture = read_picture(path)
    write_picture(path, picture.with_pixels(np.full((4, 9, 11), 80)))
    assert played(path)[1] == DURATIONS


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_each_frame_keeps_its_own_transparency(tmp_path, speckle, suffix):
    pixels, opaque = speckle((4, 9, 11, 3)), speckle((4, 9, 11), bool)
    picture = Picture(pixels, True, opaque * np.uint8(255))
    path = tmp_path / f"a.{suffix}"
    assert write_picture(path, picture) == []
    for samples in (played(path)[0], read_picture(path).samples()):
        np.testing.assert_array_equal(samples[..., 3], picture.alpha)
        np.testing.assert_array_equal(samples[opaque][:, :3], pixels[opaque])


@pytest.mark.parametrize("disposal", [0, 1, 2])
@pytest.mark.parametrize("blend", [0, 1])
def test_png_frames_are_blended_and_disposed_of(tmp_path, speckle, disposal, blend):
    frames = speckle((4, 9, 11, 4))
    frames[..., 3] = 255 * speckle((4, 9, 11), bool)
    frames[frames[..., 3] == 0] = 0
    path = animate(tmp_path / "a.png", frames, disposal=disposal, blend=blend)
    expected = frames.copy()  # either way of disposing leaves a clear canvas here
    if blend and not disposal:
        for index in range(1, 4):
            clear = frames[index, ..., 3] == 0
            expected[index][clear] = expected[index - 1][clear]
    np.testing.assert_array_equal(read_picture(path).samples(), expected)


def test_a_jpeg_with_more_pictures_says_so(tmp_path, speckle):
    path = animate(tmp_path / "a.mpo", speckle((2, 9, 11, 3)))
    (warning,) = write_picture(tmp_path / "a.png", read_picture(path))
    assert "further pictures" in warning
