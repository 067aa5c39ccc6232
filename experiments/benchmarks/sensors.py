"""Sensor defects, beside each field's own tool. docs/benchmarks-frames.md holds the results.

python experiments/benchmarks/sensors.py [simulated] [real] [clean] [speed]
"""

from functools import partial

import cv2
import numpy as np
import sensor_cases as cases
import tifffile
from astroscrappy import detect_cosmics
from common import print_table, race, run_parts, shared_folder
from scipy import ndimage
from skimage import data

from restore import denoise
from restore.files import read_picture

SEEDS = range(6)
SAMPLES = (
    "astronaut brick camera cell chelsea checkerboard clock coffee coins colorwheel grass gravel"
    " horse hubble_deep_field immunohistochemistry logo microaneurysms moon page retina rocket text"
)


def median(frame, threshold, size=3, dark=False, gap=1):
    """As ImageJ's Remove Outliers and tomopy's remove_outlier; with `gap` 2, colour by colour."""
    middle = np.empty_like(frame)
    for y, x in np.ndindex(gap, gap):
        colour = np.s_[..., y::gap, x::gap]
        middle[colour] = ndimage.median_filter(frame[colour], size, axes=(-2, -1))
    excess = frame.astype(np.float32) - middle
    return np.where((np.abs(excess) if dark else excess) > threshold, middle, frame)


def steinbock(frame, threshold, **_):
    """A pixel that tops all its neighbours by the threshold takes the highest one's value."""
    ring = np.arange(9).reshape((1,) * (frame.ndim - 2) + (3, 3)) != 4
    highest = ndimage.maximum_filter(frame, footprint=ring, mode="mirror")
    return np.where(frame.astype(float) - highest > threshold, highest, frame)


def astroscrappy(frame, **_):
    if frame.ndim > 2:
        return np.stack([astroscrappy(one) for one in frame])
    hit, filled = detect_cosmics(frame.astype(np.float32), gain=1, readnoise=cases.READ_NOISE)
    return np.where(hit, filled, frame)


def map_from_the_mean(frames, threshold):
    mean = frames.mean(axis=0)
    return np.where(median(mean, 0.4 * threshold) != mean, median(frames, -np.inf), frames)


def small_components(page, **_):
    """As unpaper and ScanTailor: black components of up to nine pixels go."""
    labels, _ = ndimage.label(~page, np.ones((3, 3)))
    return page | (np.bincount(labels.ravel()) <= 9)[labels]


PEERS = {"median": median, "astroscrappy": astroscrappy, "steinbock": steinbock}
TOOLS = PEERS | {"map from the mean": map_from_the_mean, "small components": small_components}


def psnr(case, picture):
    error = np.mean((picture.astype(float) - case.truth) ** 2)
    return 10 * np.log10(float(case.truth.max()) ** 2 / max(error, 1e-12))


def dimmed(case, picture):
    """Whether each star that no ray came near has lost over 5 % of its light."""
    before, after = (
        ndimage.uniform_filter(p - 200.0, 7)[case.stars] for p in (case.truth, picture)
    )
    return after < 0.95 * before


def simulated():
    rows, stars = [], {}
    for name, draw in cases.CASES.items():
        scores, changed = [], []
        for case in map(draw, SEEDS):
            bad = case.observed != case.truth
            tools = dict.fromkeys([*PEERS, case.tool] if case.truth.dtype != bool else [case.tool])
            results = {tool: TOOLS[tool](case.observed, **case.setting) for tool in tools}
            ours = results["ours"] = denoise(case.observed, detector=case.detector).image
            exact = denoise(case.observed, mask=bad, mosaic=case.mosaic).image
            columns = [case.observed, *map(results.get, [*PEERS, case.tool]), ours, exact]
            scores.append([np.nan if p is None else psnr(case, p) for p in columns])
            changed.append(np.mean((ours != case.observed)[~bad]))
            for tool, picture in results.items() if case.stars else ():
                stars.setdefault(name, {}).setdefault(tool, []).extend(dimmed(case, picture))
        figures = [f"{value:.1f}".replace("nan", "") for value in np.mean(scores, axis=0)]
        rows.append([name, *figures, f"{100 * np.mean(changed):.3f}"])
    header = ["untouched", *PEERS, "the field's tool", "ours", "exact mask"]
    print_table(["PSNR, dB", *header, "good samples changed, %"], rows)
    shares = {name: [f"{np.mean(d):.1%}" for d in by.values()] for name, by in stars.items()}
    print_table(["stars dimmed by over 5 %", *PEERS, "ours"], ([n, *s] for n, s in shares.items()))


def real():
    """A spot is a pixel 10 σ above its 5 by 5 median, and is gone if it is under 5."""
    folder, rows = shared_folder() / "images" / "sensor", []
    for name in ("neutron_balls.tif", "neutron_dark.tif"):
        frame = tifffile.imread(folder / name)
        around = ndimage.median_filter(frame, 5).astype(float)
        sigma = 1.4826 * np.median(np.abs(frame - around))
        spots, result = frame - around > 10 * sigma, denoise(frame)
        gone = np.mean((result.image - around)[spots] < 5 * sigma)
        rows.append([name, result.noise, f"{gone:.1%} of {spots.sum()} high pixels are gone"])
    result = denoise(tifffile.imread(folder / "bayer_hot.tif"))
    hot = read_picture(folder / "bayer_mask.png").pixels > 0
    found = f"{result.mask[hot].sum()} of {hot.sum()} found, and {result.mask[~hot].sum()} others"
    rows.append(["bayer_hot.tif", result.noise, found])
    result = denoise(tifffile.imread(folder / "sinogram_bad_columns.tif"))
    columns = np.flatnonzero(result.mask.mean(axis=0) > 0.5).tolist()
    rows.append(["sinogram_bad_columns.tif", result.noise, f"columns {columns}"])
    result = denoise(read_picture(folder / "gmos.fits").pixels)
    rows.append(["gmos.fits", result.noise, f"{result.mask.mean():.2%} changed"])
    print_table(["file", "found", "result"], rows)


def clean():
    """The share of samples changed in pictures without defects."""
    rng, folder = np.random.default_rng(0), shared_folder() / "images"
    samples = [getattr(data, name)() for name in SAMPLES.split()]
    photographs = [read_picture(p).pixels for p in sorted(folder.glob("[gc][ro][al]*/*.png"))]
    grey = [p.mean(axis=-1) if p.ndim == 3 else p for p in samples + photographs]
    groups = {
        "built-in samples": samples,
        "standard photographs": photographs,
        "both, in 16 bits with photon noise": [cases.exposed(rng, 200 + 40.0 * g) for g in grey],
        "the cases' frames without their defects": [draw(0).truth for draw in cases.CASES.values()],
        "low counts, 0.02 to 5 a pixel": [
            rng.poisson(mean * data.cell() / data.cell().mean()).astype(dtype)
            for mean in (0.02, 0.2, 1, 2, 5)
            for dtype in (np.float32, np.uint16, np.uint8)
        ],
        "ions_a.tif, ions_b.tif": [tifffile.imread(p) for p in folder.glob("clean/ions_*.tif")],
    }
    rows = []
    for name, pictures in groups.items():
        shares = [np.mean(denoise(picture).image != picture) for picture in pictures]
        rows.append([name, len(shares), np.count_nonzero(shares), f"{100 * max(shares):.3f}"])
    print_table(["without defects", "pictures", "touched", "most changed, %"], rows)


def rule(frames, threshold):
    """The fastest thing that users do: OpenCV's 3×3 median and a threshold, frame by frame."""
    if frames.ndim > 2:
        return [rule(frame, threshold) for frame in frames]
    middle = cv2.medianBlur(frames, 3)
    return np.where(cv2.subtract(frames, middle) > threshold, middle, frames)


def timed_work():
    """Each row's name, its frames, and our options."""
    rng = np.random.default_rng(0)
    large = cases.spotted(rng, ndimage.zoom(data.camera(), 4, order=1))
    yield "2048×2048, 0.1 % spots", large, {}
    for detector in ("spots", "spots:size=15", "spots:size=50"):
        yield f"the same with `{detector}`", large, {"detector": detector}
    smooth = cases.spotted(rng, ndimage.zoom(data.camera()[::128, ::128], 512, order=1))
    for detector in ("spots", "spots:size=50"):
        yield f"a scene without detail, with `{detector}`", smooth, {"detector": detector}
    for name in ("scattering", "star-camera", "gamma-spots"):
        with np.load(shared_folder() / "images" / "real" / f"{name}.npz") as case:
            frames = case["frames"]
        yield f"`{name}`, {len(frames)} frames of {frames.shape[1]}×{frames.shape[2]}", frames, {}
    scene = data.camera()[::2, ::2]
    small = np.array([cases.spotted(rng, scene[40:168, n : n + 160]) for n in range(90)])
    yield "90 frames of 128×160, 0.1 % spots", small, {}


def speed():
    rows = []
    for name, frames, options in timed_work():
        ours = partial(denoise, frames, channel_axis=None, **options)
        sides = {"rule": partial(rule, frames, 800), "one": partial(ours, threads=1), "all": ours}
        times = race(sides, rounds=15)
        milliseconds = (f"{1000 * seconds:.1f}" for seconds in times.values())
        rows.append(
            [name, f"{ours().detected:,}", *milliseconds, f"{times['all'] / times['rule']:.1f}×"]
        )
    header = ["repaired", "the rule, ms", "ours on one thread", "ours", "ours over the rule"]
    print_table(["16 bits", *header], rows)


if __name__ == "__main__":
    run_parts(__doc__.splitlines()[0], simulated, real, clean, speed)
