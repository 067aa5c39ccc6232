"""Whole scans: what is removed and what is kept, and the time and the memory that they take.

    python experiments/benchmarks/scans.py [tomography] [stacks] [drift] [darks]
    python experiments/benchmarks/scans.py [speed] [growth] [memory]

The last three need 4 GB in the temporary folder.
"""

import contextlib
import io
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import tifffile
from astropy.io import fits
from common import in_scratch_folder, peak_growth, print_table, race, run_parts, shared_folder
from real_frames import cases, cell, score
from scipy import ndimage
from sensor_cases import exposed
from skimage import data

from restore.cli._app import run
from restore.pipeline import add_noise, denoise

RESTORE = [str(Path(sys.executable).with_name("restore")), "denoise"]
RELATIONS = ("unrelated", "repeats", "series")
SCANNED, SIDE = 200, 2048
BUDGET = "64MiB"
LOOP = """
import sys, cv2, h5py, numpy as np
with h5py.File(sys.argv[1]) as source, h5py.File(sys.argv[2], "w") as target:
    frames = source["data"]
    cleaned = target.create_dataset("data", frames.shape, frames.dtype, chunks=frames.chunks)
    for number in range(len(frames)):
        a = frames[number]
        m = cv2.medianBlur(a, 3)
        cleaned[number] = np.where(cv2.subtract(a, m) > 1000, m, a)
"""


def command(*arguments):
    """In this process, so that starting Python does not count."""
    with contextlib.redirect_stdout(io.StringIO()):
        assert run(["denoise", *map(str, arguments)]) == 0


def off_its_neighbours(path):
    """How far each pixel's mean transmission lies from the median of the eight around it."""
    with h5py.File(path) as file:
        names = ("data", "data_white", "data_dark")
        through, flat, dark = (file["exchange"][name][:].mean(axis=0) for name in names)
    mean = np.divide(through - dark, flat - dark, out=np.zeros_like(through), where=flat != dark)
    around = np.arange(9).reshape(3, 3) != 4
    return np.abs(mean - ndimage.generic_filter(mean, np.median, footprint=around))


def tomography(folder):
    source, rows = shared_folder() / "images/instruments/tomography.h5", []
    runs = {"the whole scan": [], "the projections alone": ["--dataset", "exchange/data"]}
    for name, options in runs.items():
        command(source, "-o", folder / "clean.h5", *options)
        moved = off_its_neighbours(folder / "clean.h5") - off_its_neighbours(source)
        rows.append([name, f"{moved.max():.4f}", np.count_nonzero(moved > 0.01)])
    print_table(["cleaned", "furthest move from the neighbours", "pixels beyond 0.01"], rows)


def scored(case, **options):
    """The cell for a case's frames as one stack, marked if they were said not to agree."""
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        cleaned = iter(denoise(case["frames"], channel_axis=None, **options).image)
    return cell(score(case, lambda _: next(cleaned))) + ", warned" * bool(warned)


def stacks():
    rows = (
        [name, len(case["frames"]), *(scored(case, stack=relation) for relation in RELATIONS)]
        for name, case in cases()
        if len(case["frames"]) > 1
    )
    print_table(["removed / dimmed / changed, %", "frames", *RELATIONS], rows)


def drift():
    """Five exposures of a real star field that has no defects, each moved further."""
    field, rng, rows = dict(cases())["sharp-stars-k"], np.random.default_rng(0), []
    sky, stars = field["frames"][0], field["sources"][0]
    sigma = 1.05 * np.median(np.abs(np.diff(sky)))
    for step in (0, 0.3, 1, 3, 20):
        shifts = [(0.6 * step * number, 0.8 * step * number) for number in range(5)]
        frames = np.array([ndimage.shift(sky, by, order=1, mode="grid-wrap") for by in shifts])
        peaks = np.array([np.roll(stars, np.rint(by).astype(int), (0, 1)) for by in shifts])
        nothing = np.zeros(frames.shape, bool)
        case = dict.fromkeys(("defects", "kept", "flagged"), nothing) | {
            "frames": rng.normal(frames, sigma).astype(np.float32),
            "truth": np.zeros(0),
            "sources": peaks,
            "sky": np.median(sky),
        }
        cells = (scored(case, stack=relation) for relation in RELATIONS)
        rows.append([step, *(each.replace("– / ", "").replace(" / –", "") for each in cells)])
    print_table(["stars dimmed, %, at a drift of so many pixels a frame", *RELATIONS], rows)


def darks():
    case = dict(cases())["spectrum-repeats"]
    dark = fits.getdata(shared_folder() / "images/instruments/sprat_dark.fits")
    cells = [
        cell(score(case, lambda frame, given=given: denoise(frame, dark=given).image))
        for given in (None, dark)
    ]
    print_table(
        ["each frame by itself", "without a dark frame", "with its master dark"],
        [["removed / dimmed / changed, %", *cells]],
    )


def exposures(count, side):
    """Of a scene that moves slowly, with 0.1 % spots. Noise is drawn for eight, which recur."""
    rng, scene = np.random.default_rng(0), ndimage.zoom(data.camera(), side / 512, order=1)
    moved = (np.roll(scene, step, axis=1) for step in (0, 1, 2, 3, 4, 3, 2, 1))
    drawn = [
        add_noise(exposed(rng, 2000 + 60.0 * each), 0.001, kind="zingers", seed=seed)
        for seed, each in enumerate(moved)
    ]
    return (drawn[number % len(drawn)] for number in range(count))


def write_scan(path, count, side):
    with h5py.File(path, "w") as file:
        frames = file.create_dataset("data", (count, side, side), "u2", chunks=(1, side, side))
        for number, frame in enumerate(exposures(count, side)):
            frames[number] = frame


def speed(folder):
    source, output = folder / "scan.h5", folder / "clean.h5"
    write_scan(source, SCANNED, SIDE)

    def start(*words):
        output.unlink(missing_ok=True)
        subprocess.run(words, check=True, capture_output=True)

    ours = partial(start, *RESTORE, source, "-o", output)
    sides = {
        "an h5py loop with the thresholded median": partial(
            start, sys.executable, "-c", LOOP, source, output
        ),
        "`restore denoise`": ours,
        "with `--threads 1`": partial(ours, "--threads", "1"),
        "with `--stack series`": partial(ours, "--stack", "series"),
    }
    times = race(sides, rounds=2)
    loop = next(iter(times.values()))
    rows = ([name, f"{time:.1f}", f"{time / loop:.2f}"] for name, time in times.items())
    print_table([f"{SCANNED} frames of {SIDE}×{SIDE}, HDF5 to HDF5", "s", "over the loop"], rows)


def gzipped_cube(folder, count):
    path = folder / f"{count}.fits.gz"
    fits.writeto(path, np.array(list(exposures(count, 512))))
    return partial(command, path, "-o", folder / "clean.fits", "--memory", "15MiB")


def tiled_cube(folder, count):
    path = folder / f"{count}.fits.fz"
    fits.CompImageHDU(np.array(list(exposures(count, 512)))).writeto(path)
    return partial(command, path, "-o", folder / "clean.fits.fz", "--memory", BUDGET)


def virtual_frames(folder, count):
    path, layout = folder / f"master-{count}.h5", h5py.VirtualLayout((count, 512, 512), "u2")
    for number, frame in enumerate(exposures(count, 512)):
        with h5py.File(folder / (name := f"{count}-{number}.h5"), "w") as file:
            file["data"] = frame
        layout[number] = h5py.VirtualSource(name, "data", frame.shape)
    with h5py.File(path, "w") as file:
        file.create_virtual_dataset("entry/data/data", layout)
    return partial(command, path, "-o", folder / "clean.h5", "--memory", BUDGET)


def chunks_across_frames(_, count):
    # Dask would take the script sparse.py beside this one for the package of that name.
    sys.modules["sparse"] = None
    import dask.array as da

    lazy = da.from_array(np.array(list(exposures(count, 256))), chunks=(count, 16, 256))
    return lambda: denoise(lazy).compute(scheduler="synchronous")


def sinograms(folder, count):
    path, frames = folder / f"{count}.h5", np.array(list(exposures(count, 1024)))
    with h5py.File(path, "w") as file:
        file.create_dataset(
            "data", data=frames, chunks=(count, 1, 1024), compression="lzf", shuffle=True
        )
    return partial(command, path, "-o", folder / "clean.h5")


def growth(folder):
    paths = {
        "a gzipped FITS cube of 512×512, in tiles": (gzipped_cube, 12),
        "a Dask array of 256×256 whose chunks span all frames": (chunks_across_frames, 20),
        "compressed HDF5 of 1024×1024 in sinogram order": (sinograms, 32),
        "a tile-compressed FITS cube of 512×512": (tiled_cube, 12),
        "virtual HDF5, a file for each frame of 512×512": (virtual_frames, 20),
    }
    rows = []
    for name, (prepare, count) in paths.items():
        sides = {"few": prepare(folder, count), "many": prepare(folder, 10 * count)}
        few, many = race(sides, rounds=2).values()
        rows.append([name, count, f"{few:.2f}", f"{many:.2f}", f"{many / few:.1f}×"])
    print_table(["path", "frames", "s", "ten times as many, s", "growth"], rows)


def memory(folder):
    frame, rows = next(exposures(1, SIDE)), []
    with_nan = frame.astype(np.float64)
    with_nan[:, :100] = np.nan
    deep = np.stack(list(exposures(100, 512)), axis=-1)

    def scan(count):
        return partial(write_scan, count=count, side=1024)

    files = {
        "2048×2048 in float64 with NaN": ("a.fits", partial(fits.writeto, data=with_nan)),
        "400×100,000": ("b.tif", partial(tifffile.imwrite, data=np.tile(frame[:400, :2000], 50))),
        "512×512 with 100 channels": ("c.npy", partial(np.save, arr=deep), "--channel-axis=-1"),
        "30 frames of 1024×1024": ("d.h5", scan(30)),
        "300 frames of 1024×1024": ("e.h5", scan(300)),
        "30 frames as a series": ("f.h5", scan(30), "--stack=series"),
        "300 frames as a series": ("g.h5", scan(300), "--stack=series"),
        "30 frames of 2048×2048 as a series": (
            "h.h5", partial(write_scan, count=30, side=SIDE), "--stack=series",
        ),
    }  # fmt: skip
    fits.writeto(folder / "small.fits", with_nan[:256, :256])
    np.save(folder / "small.npy", deep[:256, :256, :5].T)

    def program(name, *options):
        words = [str(folder / name), "-o", str(folder / f"clean{Path(name).suffix}"), *options]
        return f"assert run({['denoise', *words]!r}) == 0\n"

    # The libraries and the compiled kernels take the same whatever the budget.
    loaded = "import h5py, tifffile\nfrom restore.cli._app import run\n"
    loaded += program("small.fits") + program("small.npy", "--stack=series")
    for label, (name, write, *options) in files.items():
        write(folder / name)
        work = program(name, "--memory", BUDGET, *options)
        # The first run may have to compile.
        peak = min(peak_growth(loaded, work) for _ in range(2))
        rows.append([label, f"{peak / 2**20:.0f}"])
        (folder / name).unlink()
    print_table([f"file to file with `--memory {BUDGET}`", "peak, MiB"], rows)


if __name__ == "__main__":
    on_disk = map(in_scratch_folder, (speed, growth, memory))
    run_parts(
        __doc__.splitlines()[0], in_scratch_folder(tomography), stacks, drift, darks, *on_disk
    )
