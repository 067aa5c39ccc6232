"""The spectral functional beside F_α and the classical inpainters: quality, time and memory.

FSR needs OpenCV's contrib build, which cannot be installed beside ours. The part `speed` makes an
environment for it in the folder that RESTORE_FSR_ENV names, by default .venv-fsr.
"""

import csv
import os
import subprocess
import sys
import tempfile
import venv
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
from common import peak_growth, pictures, print_table, race, run_parts, shared_folder
from skimage import data, img_as_ubyte
from skimage.restoration import inpaint_biharmonic

from restore import add_noise, denoise

PEERS = ("opencv_ns", "skimage_biharmonic", "opencv_fsr_fast")
spectral = partial(denoise, functional="spectral")

# Inpaints once for each line that it is sent, so that it can take turns with the other sides.
FSR_PROGRAM = """
import sys, cv2, numpy as np
noisy, mask = np.load(sys.argv[1]).values()
for _ in sys.stdin:
    out = np.zeros_like(noisy)
    cv2.xphoto.inpaint(noisy, ~mask * np.uint8(255), out, cv2.xphoto.INPAINT_FSR_FAST)
    print(flush=True)
"""


def quality() -> None:
    """The peers' PSNRs are those of reference/peers-*.csv, for the same noisy pictures."""
    columns = defaultdict(list)
    for kind in ("gray", "colour"):
        originals = pictures(kind)
        with (shared_folder() / "reference" / f"peers-{kind}.csv").open() as table:
            for row in csv.DictReader(table):
                clean, density = originals[row["image"]], float(row["noise"])
                noisy = add_noise(clean, density)
                ours, edge = spectral(noisy, reference=clean), denoise(noisy, reference=clean)
                peers = [float(row[name]) for name in PEERS]
                lead = ours.psnr - max(edge.psnr, float(row["f_alpha"]), *peers)
                scores = ours.psnr, edge.psnr, *peers
                columns[f"{kind} {density:.0%}"].append((*scores, ours.ssim, edge.ssim, lead))
    names = ("spectral", "F_α", *PEERS)
    lines = [(f"{name}, dB", np.mean, ".2f") for name in names]
    lines += [(f"{name}, SSIM", np.mean, ".3f") for name in names[:2]]
    lines += [("least lead over F_α and the inpainters, dB", np.min, "+.2f")]
    print_table(
        ["", *columns],
        (
            [name, *(format(over(np.array(rows)[:, index]), style) for rows in columns.values())]
            for index, (name, over, style) in enumerate(lines)
        ),
    )


def drawings() -> None:
    rows = []
    for name in ("horse", "page", "shepp_logan_phantom"):
        clean, row = img_as_ubyte(getattr(data, name)()), [name]
        for density in (0.3, 0.7):
            noisy = add_noise(clean, density)
            scores = (side(noisy, reference=clean).psnr for side in (spectral, denoise))
            row.append(" / ".join(f"{score:.2f}" for score in scores))
        rows.append(row)
    print_table(["picture", "30 %: spectral / F_α, dB", "70 %"], rows)


def fsr_python() -> Path:
    folder = Path(os.environ.get("RESTORE_FSR_ENV", ".venv-fsr"))
    python = folder / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    if not folder.exists():
        venv.create(folder, with_pip=True)
    install = [python, "-m", "pip", "install", "--quiet", "opencv-contrib-python-headless"]
    subprocess.run(install, check=True)
    return python


def speed() -> None:
    """Our time is the whole call; the peers are handed the mask."""
    python, rows = fsr_python(), []
    for name in ("lena", "baboon"):
        noisy = add_noise(pictures("gray")[name], 0.7)
        mask = denoise(noisy).mask
        with tempfile.TemporaryDirectory() as folder:
            np.savez(case := Path(folder, "case.npz"), noisy, mask)
            command, pipe = [python, "-c", FSR_PROGRAM, case], subprocess.PIPE
            with subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0) as other:
                sides = {
                    "ours": partial(spectral, noisy),
                    "biharmonic": partial(inpaint_biharmonic, noisy, mask),
                    "fsr": partial(ask, other),
                }
                ours, *peers = race(sides, rounds=5).values()
        rows.append([name, f"{ours:.2f}", *(f"{peer / ours:.1f}" for peer in peers)])
    print_table(["512×512 at 70 %", "seconds", "biharmonic's time over ours", "FSR's"], rows)


def ask(other: subprocess.Popen) -> None:
    other.stdin.write(b"\n")
    if not other.stdout.readline():
        sys.exit("FSR failed")


def growth() -> None:
    rows = []
    for kind in ("gray", "colour"):
        small = next(iter(pictures(kind).values()))[:512, :512]
        large = np.tile(small, (2, 5, 1)[: small.ndim])
        sides = {str(c.size): partial(spectral, add_noise(c, 0.7)) for c in (small, large)}
        short, long = race(sides, rounds=1).values()
        with tempfile.TemporaryDirectory() as folder:
            np.save(path := Path(folder, "noisy.npy"), add_noise(large[:, :1024], 0.7))
            prepare = (
                f"import numpy, restore; noisy = numpy.load({str(path)!r})\n"
                "restore.denoise(noisy[:40, :40], functional='spectral')"
            )
            peak = peak_growth(prepare, "restore.denoise(noisy, functional='spectral')")
        rows.append([kind, f"{short:.2f}", f"{long / short:.1f}", f"{peak / small.size / 4:.0f}"])
    header = ["", "seconds, 512×512", "ten times the pixels, time", "bytes a sample, 1024×1024"]
    print_table(header, rows)


if __name__ == "__main__":
    run_parts(__doc__, quality, drawings, speed, growth)
