"""The term of F_α that joins the colour channels: what it gains, and what it costs."""

from functools import partial

import numpy as np
from common import pictures, print_table, race, run_parts, shared_folder
from skimage import data

from restore.files import read_picture
from restore.pipeline import add_noise, denoise

DENSITIES = (0.1, 0.3, 0.7, 0.9)
WEIGHTS = (1, 2, 4, 8, 16)


def gain(noisy: np.ndarray, clean: np.ndarray, coupling: str | float = "auto") -> float:
    joined, apart = (denoise(noisy, reference=clean, coupling=each).psnr for each in (coupling, 0))
    return joined - apart


def best_gain(noisy: np.ndarray, clean: np.ndarray) -> float:
    apart, *joined = (denoise(noisy, reference=clean, coupling=each).psnr for each in (0, *WEIGHTS))
    return max(joined) - apart


def gains() -> None:
    kodak, grey = list(pictures("colour").values()), list(pictures("gray").values())
    samples = ["astronaut", "chelsea", "coffee", "immunohistochemistry", "rocket"]
    groups = {
        "four Kodak photographs": (gain, kodak),
        f"the same with the best of the weights {', '.join(map(str, WEIGHTS))}": (best_gain, kodak),
        "five of scikit-image's samples": (gain, [getattr(data, name)() for name in samples]),
        "three unrelated pictures as channels": (gain, [np.dstack(grey[:3]), np.dstack(grey[3:6])]),
    }

    def rows():
        for name, (measure, originals) in groups.items():
            table = [
                [measure(add_noise(c, density), c) for c in originals] for density in DENSITIES
            ]
            yield name, *(f"{np.mean(column):+.1f} ({min(column):+.1f})" for column in table)

    print_table(["mean gain (least), dB", *(f"{100 * each:.0f} %" for each in DENSITIES)], rows())


def real() -> None:
    """Files that came noisy, and have an original."""
    rows = []
    for path in sorted((shared_folder() / "images" / "noisy").glob("*.clean.*")):
        if (clean := read_picture(path)).colour:
            source = next(path.parent.glob(f"{path.name.partition('.')[0]}.???"))
            rows.append([source.name, f"{gain(read_picture(source).pixels, clean.pixels):+.1f}"])
    print_table(["file", "gain, dB"], rows)


def cost() -> None:
    def each_alone(planes: list[np.ndarray]) -> None:
        for plane in planes:
            denoise(plane)

    def ratio(clean: np.ndarray, density: float) -> float:
        noisy = add_noise(clean, density)
        planes = list(np.moveaxis(noisy, -1, 0).copy())
        times = race({"joined": partial(denoise, noisy), "grey": partial(each_alone, planes)}, 3)
        return times["joined"] / times["grey"]

    table = [[ratio(clean, each) for clean in pictures("colour").values()] for each in DENSITIES]
    row = ["time over three grey calls", *(f"{min(c):.1f} to {max(c):.1f}" for c in table)]
    print_table(["four Kodak photographs", *(f"{100 * each:.0f} %" for each in DENSITIES)], [row])


if __name__ == "__main__":
    run_parts(__doc__, gains, real, cost)
