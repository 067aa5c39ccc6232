"""What the benchmarks share: their pictures, their timing and their tables."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from pathlib import Path

import numpy as np
from PIL import Image


def shared_folder() -> Path:
    """The folder that holds images/gray, images/colour, images/noisy and reference/."""
    folder = os.environ.get("RESTORE_SHARED")
    if not folder:
        sys.exit("set RESTORE_SHARED to the folder of standard pictures; see docs/benchmarks.md")
    return Path(folder)


def pictures(kind: str) -> dict[str, np.ndarray]:
    """The pictures of images/gray or images/colour, by name."""
    paths = sorted((shared_folder() / "images" / kind).glob("*.png"))
    return {path.stem: np.asarray(Image.open(path)) for path in paths}


def race(sides: Mapping[str, Callable[[], object]], rounds: int = 7) -> dict[str, float]:
    """Each side's median wall time, warm. The sides take turns, so that drift hits all alike."""
    for side in sides.values():
        side()
    times: dict[str, list[float]] = {name: [] for name in sides}
    for _ in range(rounds):
        for name, side in sides.items():
            start = time.perf_counter()
            side()
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(values) for name, values in times.items()}


def peak_growth(prepare: str, work: str) -> int:
    """Bytes by which `work` lifts a new process's peak memory over its use after `prepare`.

    Reads /proc, so it needs Linux.
    """
    program = f"""
from pathlib import Path
def kibibytes(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field))
{prepare}
Path("/proc/self/clear_refs").write_text("5")
before = kibibytes("VmRSS")
{work}
print(kibibytes("VmHWM") - before)
"""
    return 1024 * int(subprocess.check_output([sys.executable, "-c", program]).split()[-1])


def run_parts(description: str, *parts: Callable[[], None]) -> None:
    """Those named on the command line, or all."""
    known = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", default=list(known), help=", ".join(known))
    names = parser.parse_args().parts
    if unknown := set(names) - set(known):
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(known)}")
    for name in names:
        known[name]()


def in_scratch_folder(part: Callable[[Path], None]) -> Callable[[], None]:
    @wraps(part)
    def run() -> None:
        with tempfile.TemporaryDirectory() as scratch:
            part(Path(scratch))

    return run


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, ready for the docs."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
