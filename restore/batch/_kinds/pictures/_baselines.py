"""Other people's ways of restoring a picture, to stand beside our solvers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from restore import metrics
from restore._arrays import Layout, as_planes, delivered, from_working_scale, to_working_scale
from restore.batch._kind import EFFORT_APART, Row, Solver
from restore.batch._kinds._peers import PEERS, checked_peer, is_peer, minimize_by_peer
from restore.batch._kinds.pictures._sources import Original
from restore.batch._solver_list import Other, Parameters
from restore.batch._values import Options
from solvers._cg import Stop
from solvers._runtime import Stopwatch

BASELINES: dict[str, Parameters] = {
    "median": {"size": 3},
    "adaptive-median": {},
    "opencv-inpaint": {"radius": 3},
    "biharmonic": {},
    **PEERS,
}
WITHOUT_DETECTOR = ("median", "adaptive-median")

Restored = tuple[np.ndarray, np.ndarray | None, Row, Any]
"""The picture, the detector's mask, the row, and the gradient norms if there are any."""


def is_baseline(solver: Solver) -> bool:
    return isinstance(solver.method, Other) and solver.method.name in BASELINES


def checked(solver: Solver) -> Solver:
    baseline = solver.method
    size = baseline.parameters.get("size", 3)
    if size not in range(3, 100, 2):
        raise ValueError(f"the median's size must be odd and from 3 to 99, not {size:g}")
    if not baseline.parameters.get("radius", 1) > 0:
        raise ValueError("the radius of opencv-inpaint must be above 0")
    return checked_peer(solver) if is_peer(solver) else solver


def run_baseline(
    baseline: Other, noisy: np.ndarray, original: Original, settings: Options
) -> Restored:
    from restore.pipeline import denoise

    name, value_range, layout = baseline.name, original.value_range, layout_of(noisy)
    fields: Row = {"status": "ok"}
    norms = []
    watch = Stopwatch()
    if name == "median":
        image, mask = noisy, np.ones(noisy.shape, bool)
    else:
        # With no iteration, this is phase one alone.
        detector = "amf" if name == "adaptive-median" else settings["detector"]
        shared = {"coupling": settings["coupling"], **picture_keywords(original)}
        first = denoise(noisy, detector=detector, maxiter=0, **shared)
        image, mask, fields["detected"] = first.image, first.mask, first.detected
    if name != "adaptive-median" and mask.any():
        planes = as_planes(layout.stack(image))
        marked = np.ascontiguousarray(layout.stack(mask))
        work = to_working_scale(planes, value_range, np.float64)
        if name in PEERS:
            result = _minimize(baseline, work, marked, settings | {"coupling": first.coupling})
            fields |= {"iterations": result.nit, "evaluations": result.nfev}
            fields |= {column: result[column] for column in EFFORT_APART}
            fields["coupling"] = first.coupling if noisy.ndim == 3 else None
            fields["stop_reason"], norms = result.stop_reason, result.norms
        else:
            is_bytes = planes.dtype == np.uint8 and value_range == (0, 255)
            for plane, holes in zip(work, marked, strict=True):
                given = plane.astype(np.uint8 if is_bytes else np.float32)
                plane[:] = _FILTERS[name](given, holes, **baseline.parameters)
        new = delivered(from_working_scale(work, value_range), value_range, noisy.dtype)
        image = np.where(mask, layout.unstack(new), noisy)
    fields |= {"cpu_time": watch.cpu, "wall_time": watch.wall}
    return image, None if name == "median" else mask, fields | scores(original, image), norms


def layout_of(pixels: np.ndarray) -> Layout:
    return Layout.of(pixels.shape, -1 if pixels.ndim == 3 else None)


def picture_keywords(original: Original) -> Options:
    """What `denoise` cannot tell from the noisy array."""
    return {
        "data_range": original.value_range,
        "channel_axis": layout_of(original.pixels).channel_axis,
    }


def scores(original: Original, image: np.ndarray) -> Row:
    clean, peak = original.pixels, original.value_range[1] - original.value_range[0]
    axis = layout_of(clean).channel_axis
    return {
        "psnr": metrics.psnr(clean, image, data_range=peak),
        "relative_error": metrics.relative_error(clean, image),
        "ssim": metrics.ssim(clean, image, data_range=peak, channel_axis=axis),
    }


def _median(plane: np.ndarray, _: np.ndarray, size: int) -> np.ndarray:
    import cv2
    from scipy.ndimage import median_filter

    if plane.dtype == np.uint8 or size <= 5:
        return cv2.medianBlur(plane, size)
    return median_filter(plane, size, mode="nearest")


def _inpaint(plane: np.ndarray, holes: np.ndarray, radius: float) -> np.ndarray:
    import cv2

    return cv2.inpaint(plane, holes.view(np.uint8), radius, cv2.INPAINT_NS)


def _biharmonic(plane: np.ndarray, holes: np.ndarray) -> np.ndarray:
    from skimage.restoration import inpaint_biharmonic

    return 255 * inpaint_biharmonic(plane / 255.0, holes) if holes.any() else plane


_FILTERS: dict[str, Callable[..., np.ndarray]] = {
    "median": _median,
    "opencv-inpaint": _inpaint,
    "biharmonic": _biharmonic,
}


def _minimize(peer: Other, work: np.ndarray, mask: np.ndarray, settings: Options) -> Any:
    """F_α over the masked samples of `work`, in place, by the same kernel as our rules use."""
    from restore.functionals import EdgeObjective

    objective = EdgeObjective(
        mask, settings["potential"], settings["alpha"], coupling=settings["coupling"]
    )
    grid, free = work.reshape(-1), np.flatnonzero(mask)
    gradient = np.empty_like(grid)

    def fun(x: np.ndarray) -> tuple[float, np.ndarray]:
        grid[free] = x
        return objective.evaluate(grid, gradient), gradient[free]

    def finished(previous: float, value: float, _: np.ndarray) -> Stop | None:
        return Stop.SMALL_CHANGE if abs(previous - value) <= settings["tol"] * value else None

    result = minimize_by_peer(peer, fun, grid[free], finished, settings["maxiter"])
    grid[free] = result.x
    return result
