"""What --review adds to CPU time and memory, the size of its page, and its order of spots."""

import contextlib
import io
import itertools
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import tifffile
from common import peak_growth, pictures, print_table, run_parts, shared_folder
from PIL import Image
from scipy import ndimage

from restore import add_noise, denoise
from restore._review import views_in_memory
from restore._review._rows import REPAIRED, Reader
from restore._review._spots import SpotList
from restore.cli._app import run
from restore.files import Header

HEADER = ["files", "CPU time, with / without", "page, MB"]


def _row(name: str, frames: Iterable[np.ndarray], *options: str, rounds: int = 2) -> list[str]:
    """In one warm process, so the time to start does not flatter the ratio."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("in").mkdir()
        for number, frame in enumerate(frames):
            if frame.dtype == np.uint8:
                Image.fromarray(frame).save(f"in/{number}.png", compress_level=1)
            else:
                tifffile.imwrite(f"in/{number}.tif", frame)
        review = ["--review", "review.html"]
        _seconds(str(min(Path("in").iterdir())), *options, *review)
        times = [[_seconds("in", *options, *more) for more in (review, [])] for _ in range(rounds)]
        with_review, without = np.min(times, axis=0)
        size = Path("review.html").stat().st_size
    return [name, f"{with_review / without:.2f}", f"{size / 1e6:.1f}"]


def _seconds(*arguments: str) -> float:
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        code = run(["denoise", *arguments, "-o", "out/", "--force", "-j", "1", "--threads", "1"])
    assert code == 0
    return time.process_time() - start


def _stack(count: int) -> np.ndarray:
    grey = itertools.islice(itertools.cycle(pictures("gray").values()), count)
    return add_noise(np.stack(list(grey)).astype(np.uint16) * 257, 0.01)


def few() -> None:
    colour = list(pictures("colour").values())
    ten = list(itertools.islice(itertools.cycle(colour), 10))
    rows = [
        _row(f"ten colour photographs, {density:.0%} noise", (add_noise(p, density) for p in ten))
        for density in (0, 0.01, 0.5)
    ]
    rows.append(_row("one of 6 megapixels, 10%", [add_noise(np.tile(colour[0], (4, 4, 1)), 0.1)]))
    rows.append(_row("a streamed stack of 40 frames, 1%", [_stack(40)], "--memory", "100MB"))
    print_table(HEADER, rows)


def thousand() -> None:
    grey = itertools.cycle(pictures("gray").values())
    densities = np.random.default_rng(0).uniform(0.01, 0.5, 1000)
    frames = (add_noise(next(grey)[:320, :320], density) for density in densities)
    print_table(HEADER, [_row("a thousand of 320×320, 1 to 50%", frames, rounds=1)])


def memory() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (f"{folder}/{name}.tif" for name in ("small", "large"))
        tifffile.imwrite(small, _stack(2))
        tifffile.imwrite(large, np.tile(_stack(1)[0], (12, 12)))
        command = "run(['denoise', {!r}, '--force', '--json', '--memory', '100MB', *{!r}])".format
        review = ["--review", f"{folder}/review.html"]
        prepare = "import io, sys; from restore.cli._app import run; sys.stdout = io.StringIO()"
        grown = [
            peak_growth(
                f"{prepare}; {command(small, review)}",
                f"{command(large, more)}; sys.stdout = sys.__stdout__",
            )
            for more in ([], review)
        ]
    header = ["6144×6144, 16 bits, --memory 100MB", "without", "with"]
    print_table(header, [["growth of the peak, MB", *(f"{size / 1e6:.0f}" for size in grown)]])


def _first_star(case: str, detector: str) -> list[object]:
    with np.load(shared_folder() / f"images/real/{case}.npz") as file:
        frame, stars = file["frames"], ndimage.binary_dilation(file["sources"], np.ones((3, 3)))
    result, header = denoise(frame, detector=detector), Header(frame.shape, frame.dtype)
    (view,) = views_in_memory(header, frame, result.image, found=result._found)
    reader = Reader(view, frame.size)
    listed = SpotList(reader, REPAIRED, frame.size)
    listed.add(reader.read(slice(0, len(frame))))
    spots, _ = listed.listed(sys.maxsize)
    assert spots is not None
    is_star = stars[spots.row, spots.column]
    orders = is_star, is_star[np.argsort(-spots.size)]
    firsts = [order.argmax() + 1 if order.any() else "" for order in orders]
    return [f"`{case}`", f"`{detector}`", len(is_star), is_star.sum(), *firsts]


def order() -> None:
    """How soon the list comes to a spot on a known star, in real frames."""
    header = ["frame", "detector", "spots", "on stars", "the first is no.", "by size alone"]
    cases = itertools.product(("rays-sdss", "rays-plate", "rays-spitzer"), ("auto", "spots"))
    print_table(header, [_first_star(*case) for case in cases])


if __name__ == "__main__":
    run_parts(__doc__, few, thousand, memory, order)
