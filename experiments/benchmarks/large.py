"""Tiles against the whole; a 20,000 × 20,000 TIFF; a folder; a cluster that loses a worker."""

import os
import subprocess
import sys
import time
from pathlib import Path

import cv2
import numpy as np
import tifffile
from common import in_scratch_folder, pictures, print_table, run_parts

from restore.pipeline import add_noise, denoise

GREY = list(pictures("gray").values())
RESTORE = [str(Path(sys.executable).with_name("restore")), "denoise"]
# The peak is read by the process itself: its parent's would count what was forked.
MEASURED = """
import sys, time
from restore.cli._app import run
assert run(["denoise", sys.argv[1], "--force"]) == 0
start = time.perf_counter()
assert run(["denoise", sys.argv[2], "--force"]) == 0
print(time.perf_counter() - start, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def mosaic(rows: int, columns: int) -> np.ndarray:
    return np.block([[GREY[(3 * i + j) % len(GREY)] for j in range(columns)] for i in range(rows)])


def tiles() -> None:
    clean, rows = mosaic(2, 2)[100:, 50:], []
    for functional, memory in (("edge", "20MB"), ("spectral", "60MB")):
        for density in (0.3, 0.9):
            noisy, options = (
                add_noise(clean, density),
                {"reference": clean, "functional": functional},
            )
            whole, tiled = denoise(noisy, **options), denoise(noisy, memory=memory, **options)
            # These budgets give tiles of 256.
            near = np.isin(np.arange(max(clean.shape)) % 256, (254, 255, 0, 1))
            seams = near[: len(clean), None] | near[: clean.shape[1]]
            errors = [
                np.mean((r.image[seams] - clean[seams].astype(float)) ** 2) for r in (tiled, whole)
            ]
            same = "yes" if (whole.mask == tiled.mask).all() else "no"
            gap, ratio = f"{tiled.psnr - whole.psnr:+.3f}", f"{errors[0] / errors[1]:.3f}"
            rows.append([functional, f"{density:.0%}", same, gap, ratio])
    header = [
        "functional",
        "noise",
        "same mask",
        "PSNR, tiled − whole",
        "squared error at seams, tiled / whole",
    ]
    print_table(header, rows)


def huge(folder: Path) -> None:
    small, large, rows = folder / "small.tif", folder / "large.tif", []
    tifffile.imwrite(small, add_noise(mosaic(4, 4), 0.5))
    band, picture = mosaic(4, 40)[:2000, :20_000], np.empty((20_000, 20_000), np.uint8)
    for number, part in enumerate(np.split(picture, 10)):
        part[:] = add_noise(band, 0.5, seed=number)
    tifffile.imwrite(large, picture)
    for path, side in ((small, 2048), (large, 20_000)):
        output = subprocess.check_output([sys.executable, "-c", MEASURED, small, path], text=True)
        seconds, peak = map(float, output.split()[-2:])
        rows.append(
            [side, f"{seconds:.2f}", f"{1e9 * seconds / side**2:.0f}", f"{peak / 1024:.0f}"]
        )
    print_table(["side", "file to file, warm, s", "ns a pixel", "peak, MiB"], rows)


def noisy_folder(folder: Path, count: int) -> Path:
    (inputs := folder / "in").mkdir()
    for number in range(count):
        cv2.imwrite(
            str(inputs / f"{number}.png"), add_noise(GREY[number % len(GREY)], 0.7, seed=number)
        )
    return inputs


def many(folder: Path) -> None:
    inputs, start = noisy_folder(folder, 200), time.perf_counter()
    for path in inputs.iterdir():
        noisy = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)
        mask = ((noisy == 0) | (noisy == 255)).view(np.uint8)
        cv2.imwrite(str(folder / path.name), cv2.inpaint(noisy, mask, 3, cv2.INPAINT_NS))
    theirs, start = time.perf_counter() - start, time.perf_counter()
    subprocess.run([*RESTORE, inputs, "-o", folder / "out"], check=True, capture_output=True)
    ours = time.perf_counter() - start
    row = [f"{ours:.1f}", f"{theirs:.1f}", f"{theirs / ours:.1f}×"]
    print_table(["200 files, the whole command, s", "OpenCV loop, s", "faster"], [row])


def cluster(folder: Path) -> None:
    from distributed import Client, LocalCluster

    inputs, here, there = noisy_folder(folder, 120), folder / "here", folder / "there"
    subprocess.run([*RESTORE, inputs, "-o", here], check=True, capture_output=True)
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            silence_logs=50,
        ) as local,
        Client(local) as client,
    ):
        victim = min(client.run(os.getpid).values())
        command = [*RESTORE, inputs, "-o", there, "--json", "--scheduler", local.scheduler_address]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as process:
            for number, _ in enumerate(process.stdout, 1):
                if number == 20:
                    os.kill(victim, 9)
    same = sum((here / path.name).read_bytes() == path.read_bytes() for path in there.iterdir())
    print_table(
        ["worker killed after 20 files: exit code", "files equal to a local run's"],
        [[process.returncode, f"{same} of 120"]],
    )


if __name__ == "__main__":
    run_parts(__doc__, tiles, *map(in_scratch_folder, (huge, many, cluster)))
