"""The whole `denoise` call beside SciPy's CG; the rules' costs; scaling; memory; start-up."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import scipy.optimize
from common import peak_growth, pictures, print_table, race, run_parts, shared_folder

from restore import add_noise, denoise
from restore.detect.amf._median import adaptive_median
from restore.functionals import first_guess
from restore.functionals.edge._objective import EdgeObjective

LENA = pictures("gray")["lena"]
TEN_LINES = """
import sys, numba, numpy as np
from PIL import Image
from skimage.metrics import structural_similarity
@numba.njit(cache=True)
def halve(a):
    return a // np.uint8(2)
picture = np.asarray(Image.open(sys.argv[1]))
result = halve(picture)
print(structural_similarity(picture, result))
Image.fromarray(result).save(sys.argv[2])
"""


def scipy_cg(start: np.ndarray, mask: np.ndarray, goal: float) -> None:
    """Phase two alone, on a vectorised NumPy F_α, until the objective is down to `goal`."""
    grid, places = start.astype(float), np.flatnonzero(mask)
    across, down = mask[:, 1:] | mask[:, :-1], mask[1:] | mask[:-1]

    def both(u: np.ndarray) -> tuple[float, np.ndarray]:
        grid.ravel()[places] = u
        right, below = grid[:, 1:] - grid[:, :-1], grid[1:] - grid[:-1]
        phi_right, phi_below = np.sqrt(right * right + 100), np.sqrt(below * below + 100)
        right /= phi_right
        below /= phi_below
        gradient = np.zeros_like(grid)
        gradient[:, 1:] += right
        gradient[:, :-1] -= right
        gradient[1:] += below
        gradient[:-1] -= below
        value = (phi_right * across).sum() + (phi_below * down).sum()
        return 2 * value, 2 * gradient.ravel()[places]

    def stop(intermediate_result: scipy.optimize.OptimizeResult) -> None:
        if intermediate_result.fun <= goal:
            raise StopIteration

    result = scipy.optimize.minimize(
        both, grid.ravel()[places], jac=True, method="CG", callback=stop
    )
    if result.fun > goal:
        sys.exit("SciPy's CG did not reach our objective value")


def against_scipy() -> None:
    rows = []
    for density in (0.1, 0.3, 0.7, 0.9):
        noisy = add_noise(LENA, density)
        result = denoise(noisy)
        start = first_guess(noisy[None], result.mask[None])[0]
        t = race(
            {
                "ours": partial(denoise, noisy),
                "scipy": partial(scipy_cg, start, result.mask, result.history.objective[-1]),
                "amf": partial(denoise, noisy, detector="amf"),
            }
        )
        milliseconds = (f"{1000 * t[side]:.1f}" for side in ("ours", "amf"))
        rows.append([f"{density:.0%}", *milliseconds, f"{t['scipy'] / t['ours']:.1f}×"])
    print_table(["noise", "ms", "ms with `amf`", "faster than SciPy's CG"], rows)


def rules() -> None:
    import solvers

    noisy = add_noise(LENA, 0.7)
    mask, start = adaptive_median(noisy[None], 0, 255)[:2]
    names = [name for name in solvers.available() if name != "DANIEL"]
    sides = {name: partial(phase_two, mask, start, name) for name in names}
    cost = {name: seconds / sides[name]() for name, seconds in race(sides, rounds=101).items()}
    slowest = max(cost, key=cost.get)
    row = [slowest, f"{cost[slowest] / cost['RMILHS']:.2f}"]
    print_table(["slowest rule", "its time an evaluation / RMILHS's"], [row])


def phase_two(mask: np.ndarray, start: np.ndarray, rule: str) -> int:
    from solvers._cg._loop import descend
    from solvers._cg._settings import Settings

    x = start.astype(np.float32).ravel()
    return descend(EdgeObjective(mask), x, Settings.of(rule, ftol=1e-4)).evaluations


def scaling() -> None:
    small, large = add_noise(LENA, 0.7), add_noise(np.tile(LENA, (4, 4))[:1619, :1619], 0.7)
    t = race({"small": partial(denoise, small), "large": partial(denoise, large)}, rounds=11)
    prepare = """
import numpy as np, skimage.data, skimage.metrics, restore
clean = np.tile(skimage.data.camera(), (4, 4))
noisy = restore.add_noise(clean, 0.7)
restore.denoise(noisy[:128, :128], reference=clean[:128, :128])"""
    peak = peak_growth(prepare, "restore.denoise(noisy, reference=clean)") / 2048**2
    row = [f"{t['large'] / t['small']:.1f}×", f"{peak:.0f}"]
    print_table(["time for ten times the pixels", "peak bytes a sample, 2048×2048"], [row])


def start_up() -> None:
    source = shared_folder() / "images" / "gray" / "lena.png"
    with tempfile.TemporaryDirectory() as folder:
        script, out = Path(folder, "ten_lines.py"), Path(folder, "out.png")
        script.write_text(TEN_LINES)
        command = [Path(sys.executable).with_name("restore"), "denoise", source, "-o", out]
        run = partial(subprocess.run, check=True, capture_output=True)
        t = race(
            {
                "ours": partial(run, [*command, "--noise", "0.7", "--solver", "RMILHS"]),
                "script": partial(run, [sys.executable, script, source, out]),
            }
        )
    row = [f"{t['ours']:.2f}", f"{t['script']:.2f}", f"{t['ours'] / t['script']:.2f}"]
    print_table(["the command, s", "a ten-line script, s", "ratio"], [row])


if __name__ == "__main__":
    run_parts(__doc__, against_scipy, rules, scaling, start_up)
