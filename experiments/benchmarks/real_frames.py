"""Real detector frames with an independent truth, beside the fields' tools.

    python experiments/benchmarks/real_frames.py [scores] [sensitivities] [invariance]

Each file of images/real holds `frames`, and masks of their shape: `defects`, with about what
those should hold in `truth`; the peaks of `sources`, with the `sky` around each; samples that are
`kept` since they are measurements; and those that the detector has `flagged`. The truth comes from
repeats, darks and flags, and is partial. Each frame is cleaned alone.
"""

from functools import partial

import numpy as np
from astroscrappy import detect_cosmics
from common import print_table, run_parts, shared_folder
from scipy import ndimage

from restore import denoise

# A defect is removed if this part of its error is left, and a source is dimmed if it loses the
# second part of its flux in 5 by 5 pixels.
LEFT, LOST = 0.3, 0.05
# Its spots are as round as stars, and one frame cannot tell them apart.
NOT_IN_THE_MEAN = "gamma-spots"


def cases():
    for path in sorted((shared_folder() / "images" / "real").glob("*.npz")):
        with np.load(path) as file:
            case = dict(file)
        for name in ("frames", "defects", "sources", "kept", "flagged"):
            case[name] = case[name].reshape(-1, *case[name].shape[-2:])
        yield path.stem, case


def score(case, clean):
    """In per cent: defects removed, sources dimmed, and measurements or flags changed."""
    before = case["frames"].astype(float)
    after = np.array([clean(frame) for frame in case["frames"]], float)
    was, now = (np.abs(each[case["defects"]] - case["truth"]) for each in (before, after))
    flux, lost = (
        ndimage.uniform_filter(each, (1, 5, 5))[case["sources"]]
        for each in (before, before - after)
    )
    outcomes = (
        now <= LEFT * was,
        lost > LOST * np.maximum(flux - case["sky"], 1e-9) + 1e-6 * np.abs(flux),
        (before != after)[case["kept"] | case["flagged"]],
    )
    return [100 * each.mean() if each.size else np.nan for each in outcomes]


def sigma_of(frame):
    steps = np.abs(frame[:, 2:].astype(float) - frame[:, :-2])
    return max(1.05 * np.median(steps), float(frame.dtype.kind != "f"))


def ours(frame, **options):
    return denoise(frame, **options).image


def thresholded_median(frame):
    """As in ImageJ and tomopy, at 8 σ."""
    median = ndimage.median_filter(frame, 5)
    return np.where(frame > median + 8.0 * sigma_of(frame), median, frame)


def astroscrappy(frame):
    """It needs a gain, so the frame is scaled to the photon noise of a sky of 100."""
    sky, gain = np.median(frame), 10 / sigma_of(frame)
    electrons = ((frame - sky) * gain + 100).astype(np.float32)
    hit, filled = detect_cosmics(electrons, gain=1, readnoise=3, satlevel=1e30)
    return np.where(hit, (filled - 100) / gain + sky, frame)


def cell(figures):
    digits = zip(figures, (1, 1, 2), strict=True)
    return " / ".join("–" if np.isnan(value) else f"{value:.{n}f}" for value, n in digits)


def table(tools):
    """Each case's scores, and their means."""
    rows = {name: [score(case, tool) for tool in tools.values()] for name, case in cases()}
    counted = np.array(list(rows.values()))
    counted[list(rows).index(NOT_IN_THE_MEAN), :, 0] = np.nan
    return rows | {"**mean**": np.nanmean(counted, axis=0)}


def scores():
    tools = {"ours": ours, "thresholded median": thresholded_median, "astroscrappy": astroscrappy}
    rows = ([name, *map(cell, row)] for name, row in table(tools).items())
    print_table(["removed / dimmed / changed, %", *tools], rows)


def sensitivities():
    tools = {name: partial(ours, sensitivity=name) for name in ("low", "normal", "high")}
    means = table(tools)["**mean**"]
    print_table(["`sensitivity`", *tools], [["removed / dimmed / changed, %", *map(cell, means)]])


def invariance():
    """The masks' intersection over their union, on each case's first frame."""
    inner = np.s_[5:-3, 2:-5]
    changes = {
        "flip": lambda frame, _: denoise(frame[::-1]).mask[::-1][inner],
        "transposition": lambda frame, _: denoise(frame.T).mask.T[inner],
        "crop": lambda frame, _: denoise(frame[inner]).mask,
        # Flags are known by their values, which a user who calibrates a frame would keep.
        "gain": lambda frame, flags: denoise(np.where(flags, frame, frame * 3.0)).mask[inner],
        "offset": lambda frame, flags: denoise(np.where(flags, frame, frame + 500.0)).mask[inner],
        "type": lambda frame, _: denoise(frame.astype(np.float64)).mask[inner],
    }
    rows = {}
    for name, case in cases():
        frame = case["frames"][0]
        flags = case["flagged"][0] | (frame < 0) & (frame.dtype.kind == "i")
        first = denoise(frame).mask[inner]
        others = (change(frame, flags) for change in changes.values())
        rows[name] = [(1 + (first & m).sum()) / (1 + (first | m).sum()) for m in others]
    overlaps, names = 100 * np.array(list(rows.values())), list(rows)
    least = (f"{column.min():.0f} ({names[column.argmin()]})" for column in overlaps.T)
    means = (f"{mean:.1f}" for mean in overlaps.mean(axis=0))
    print_table(["overlap of masks, %", *changes], [["mean", *means], ["least", *least]])


if __name__ == "__main__":
    run_parts(__doc__.splitlines()[0], scores, sensitivities, invariance)
