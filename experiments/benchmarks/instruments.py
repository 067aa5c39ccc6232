"""Ten times the frames, in the layouts that cannot be read frame by frame: time and memory."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
from astropy.io import fits
from common import print_table

# The first run loads and compiles, on a file of its own. The process reads its own peak.
MEASURED = """
import sys, time
from restore.cli._app import run
def peak():
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024
first, source, output, memory = sys.argv[1:]
flags = ["-o", output, "--force", "--memory", memory]
assert run(["denoise", first, *flags]) == 0
start = time.process_time()
assert run(["denoise", source, *flags]) == 0
print(time.process_time() - start, peak())
"""


def strip(count: int, side: int) -> np.ndarray:
    """Frame n is its rows from n on: a smooth scene with photon noise and spots."""
    generator, (y, x) = np.random.default_rng(0), np.mgrid[: side + count, :side]
    rows = generator.poisson(900 * (1 + 0.3 * np.sin(x / 23) * np.cos(y / 31))).astype("u2")
    rows[generator.random(rows.shape) < 5e-4] += 6000
    return rows


def cube(path: Path, count: int) -> None:
    rows = strip(count, 512)
    frames = np.stack([rows[n : n + 512] for n in range(count)])
    if path.suffix == ".fz":
        fits.CompImageHDU(frames).writeto(path)
    else:
        fits.writeto(path, frames)


def sinograms(path: Path, count: int) -> None:
    rows, storage = strip(count, 1024), {"compression": "lzf", "shuffle": True}
    with h5py.File(path, "w") as file:
        shape, chunks = (count, 1024, 1024), (count, 1, 1024)
        data = file.create_dataset("data", shape, "u2", chunks=chunks, **storage)
        for y in range(1024):
            data[:, y] = rows[y : y + count]


def virtual(path: Path, count: int) -> None:
    rows, layout = strip(count, 512), h5py.VirtualLayout((count, 512, 512), "u2")
    for n in range(count):
        with h5py.File(path.with_name(name := f"{path.stem}-{n}.h5"), "w") as file:
            file.create_dataset(
                "data", data=rows[n : n + 512], chunks=(512, 512), compression="lzf"
            )
        layout[n] = h5py.VirtualSource(name, "data", (512, 512))
    with h5py.File(path, "w") as file:
        file.create_virtual_dataset("entry/data/data", layout)


CASES: list[tuple[str, Callable[[Path, int], None], str, int, str]] = [
    ("gzipped FITS, 512×512, restored in tiles", cube, ".fits.gz", 8, "15MiB"),
    ("tile-compressed FITS, 512×512", cube, ".fits.fz", 8, "64MiB"),
    ("HDF5 in sinogram order, LZF, 1024×1024", sinograms, ".h5", 32, "128MiB"),
    ("virtual HDF5, a file for each frame of 512×512", virtual, ".h5", 32, "64MiB"),
]


def main() -> None:
    rows = []
    for name, make, suffix, count, memory in CASES:
        with tempfile.TemporaryDirectory() as folder:
            first, short, long, output = (Path(folder, stem + suffix) for stem in "abcd")
            for path, frames in ((first, count), (short, count), (long, 10 * count)):
                make(path, frames)
            (few, low), (many, high) = (
                measured(first, source, output, memory) for source in (short, long)
            )
        figures = [f"{few:.1f} s, {many:.1f} s", f"{many / few:.1f}", f"{low:.0f}, {high:.0f} MiB"]
        rows.append([name, f"{count}, {10 * count}", memory, *figures])
    print_table(["input and output", "frames", "--memory", "CPU time", "ratio", "peak"], rows)


def measured(*arguments: Path | str) -> tuple[float, float]:
    command = [sys.executable, "-c", MEASURED, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    seconds, peak = done.stdout.split()[-2:]
    return float(seconds), float(peak)


if __name__ == "__main__":
    main()
