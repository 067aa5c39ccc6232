"""Detect, minimise, evaluate: the one place where the two phases meet."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from restore import metrics
from restore._arrays import (
    AUTO,
    ChannelAxis,
    Layout,
    as_planes,
    blended,
    check_type,
    delivered,
    from_working_scale,
    nominal_range,
    to_working_scale,
)
from restore.detect import Detection, NoiseReport, adaptive_median, detect, diagnose, fill_start
from restore.functionals import EdgeObjective
from restore.noise import add_noise
from restore.pipeline import _tiles
from restore.pipeline._effort import Effort
from restore.pipeline._options import DEFAULT_MEMORY, Options
from restore.pipeline._progress import share_bar
from restore.pipeline._result import Result
from restore.pipeline._tiles import Part, Progress, Restored
from solvers._cg import Objective, Outcome, RuleLike, Settings, descend
from solvers._runtime import Stopwatch, limited

__all__ = ["NoiseReport", "Result", "add_noise", "denoise"]

# Single precision cannot resolve a smaller relative change of F_α.
_FINEST_SINGLE_TOLERANCE = 1e-6


def denoise(
    image: ArrayLike,
    *,
    solver: RuleLike = "RMILHS",
    reference: ArrayLike | None = None,
    functional: str = "edge",
    detector: str = "auto",
    mask: ArrayLike | None = None,
    missing: float | None = None,
    alpha: float = 100,
    potential: str = "sqrt",
    tol: float = 1e-4,
    maxiter: int = 300,
    line_search: str = "strong-wolfe",
    delta: float | None = None,
    sigma: float | None = None,
    max_step: float | None = None,
    restart: str | int | None = None,
    data_range: float | tuple[float, float] | None = None,
    channel_axis: ChannelAxis = AUTO,
    memory: int | str = DEFAULT_MEMORY,
    threads: int | None = None,
    progress: bool | Callable[[float], None] = False,
) -> Result:
    """Remove impulse noise. The input is never changed.

    Parameters
    ----------
    image : array of shape (height, width), with channels or leading frames if it has them
        Of bool, integers or floats. A Dask array gives a lazy Dask array instead of a `Result`.
    solver : a name from `solvers.available()`, as in ``"DL:t=0.5"``; ``"YSD"``; or a function
    reference : the original, to score against
    functional : "edge" for F_α; "spectral" takes longer, and restores texture
    detector : "auto"; "amf", the published adaptive median; or "random", for impulses of any value
    mask : the samples to repair, in place of a detector. It may leave out channels and frames.
    missing : a value, such as NaN, that marks samples to fill in beside those detected
    alpha, potential : φ of F_α, on a scale of 0 to 255 whatever the depth. The potentials are
        "sqrt", "huber", "logcosh" and "power:p=1.3".
    tol, maxiter : stop when F_α changes by at most `tol` of itself, or after `maxiter` iterations
    line_search, delta, sigma, max_step, restart : as in `solvers.minimize`
    data_range : white's value, or (black, white), where the picture does not show them
    channel_axis : the channels' axis, or None for none. By default a last axis of 1, 3 or 4.
    memory : a frame that needs more than this is restored in tiles
    threads : at most this many; the result does not depend on it
    progress : True for a bar on standard error, or a function of the share that is done

    References
    ----------
    Cai, Chan and Morini (2007), for the two phases and F_α.

    Examples
    --------
    >>> from skimage.data import camera
    >>> result = denoise(add_noise(camera(), 0.7), reference=camera())
    >>> result.psnr > 26
    True
    """
    options = Options.of(
        solver=solver,
        functional=functional,
        detector=detector,
        missing=missing,
        alpha=alpha,
        potential=potential,
        tol=tol,
        maxiter=maxiter,
        line_search=line_search,
        delta=delta,
        sigma=sigma,
        max_step=max_step,
        restart=restart,
        data_range=data_range,
        memory=memory,
        threads=threads,
    )
    if hasattr(image, "__dask_graph__") and hasattr(image, "map_overlap"):
        return _denoise_lazily(image, options, mask, reference, channel_axis)
    with share_bar() as bar:
        tell = progress if callable(progress) else bar if progress else lambda _: None
        return restore_array(np.asarray(image), options, mask, reference, channel_axis, tell)


def _denoise_lazily(
    image: Any, options: Options, mask: Any, reference: Any, channel_axis: ChannelAxis
) -> Any:
    from restore.pipeline._dask import restored_lazily

    if reference is not None:
        raise ValueError("a Dask array is not scored; compute it, and use restore.metrics")
    check_type(image.dtype, "the picture")
    if any(map(math.isnan, image.shape)):
        raise ValueError("the Dask array's shape is unknown; call compute_chunk_sizes() on it")
    # Dask already keeps the cores busy with chunks.
    prepare = partial(_Phases.for_frame, options=replace(options, threads=options.threads or 1))
    return restored_lazily(image, mask, Layout.of(image.shape, channel_axis), prepare)


def restore_array(
    noisy: np.ndarray,
    options: Options,
    mask: ArrayLike | None,
    reference: ArrayLike | None,
    channel_axis: ChannelAxis,
    progress: Progress,
) -> Result:
    check_type(noisy.dtype, "the picture")
    layout = Layout.of(noisy.shape, channel_axis)
    known = None if mask is None else layout.mask_stack(np.asarray(mask))
    original = None if reference is None else _checked_reference(np.asarray(reference), noisy)

    watch = Stopwatch()
    image, found = np.empty(noisy.shape, noisy.dtype), np.empty(noisy.shape, bool)
    stack, image_stack, found_stack = map(layout.stack, (noisy, image, found))
    frames = list(np.ndindex(stack.shape[:-3]))
    effort, diagnoses = Effort(), []
    for number, index in enumerate(frames):
        frame = Part(stack[index], None if known is None else known[index])
        phases = _Phases.for_frame(_tiles.cropped(frame.cut, frame.samples.shape), options)
        diagnoses.append(phases)
        top = 0
        for band in phases.bands(
            frame.cut, frame.samples.shape, _tiles.part_of(progress, number, len(frames))
        ):
            rows = slice(top, top := top + band.mask.shape[1])
            image_stack[index][:, rows], found_stack[index][:, rows] = band.samples, band.mask
            effort.absorb(band.effort)
        progress((number + 1) / len(frames))
    cpu_time, wall_time = watch.cpu, watch.wall

    psnr = relative_error = ssim = None
    levels = diagnoses[0].levels
    if original is not None:
        black, white = levels = options.data_range or nominal_range(original)
        psnr = metrics.psnr(original, image, data_range=white - black)
        relative_error = metrics.relative_error(original, image)
        ssim = metrics.ssim(
            original, image, data_range=white - black, channel_axis=layout.channel_axis
        )
    return Result(
        image=image,
        mask=found,
        solver=options.solver_name,
        noise=_Phases.noisiest([phases.noise for phases in diagnoses]),
        detected=int(np.count_nonzero(found)),
        psnr=psnr,
        relative_error=relative_error,
        ssim=ssim,
        iterations=effort.iterations,
        evaluations=effort.evaluations,
        cpu_time=cpu_time,
        wall_time=wall_time,
        stop_reason=effort.stop_reason,
        history=effort.history,
        _noisy=noisy,
        _reference=original,
        _layout=layout,
        _levels=levels,
    )


def _checked_reference(reference: np.ndarray, noisy: np.ndarray) -> np.ndarray:
    check_type(reference.dtype, "the reference")
    if reference.shape != noisy.shape:
        raise ValueError(f"the reference has shape {reference.shape}, the picture {noisy.shape}")
    if reference.dtype.kind == "f" and not np.isfinite(reference).all():
        raise ValueError("the reference holds NaN or infinity")
    if reference.dtype != noisy.dtype:
        narrow, wide = sorted(np.ptp(nominal_range(array)) for array in (reference, noisy))
        if wide in (255, 65535) and wide >= 255 * narrow:
            raise ValueError(
                f"the reference ({reference.dtype}) and the picture ({noisy.dtype}) are on "
                "different scales; convert one of them"
            )
    return reference


@dataclass(frozen=True)
class _Phases:
    """Both phases, set up for one frame. Any part of that frame can then be restored alone."""

    options: Options
    levels: tuple[float, float]
    """Black and white."""
    noise: NoiseReport | None

    @classmethod
    def for_frame(cls, crops: list[Part], options: Options) -> "_Phases":
        pieces = [_filled(crop, options.missing).start for crop in crops]
        dtype, levels = crops[0].samples.dtype, options.data_range
        if dtype.kind == "b":
            levels = (0.0, 1.0)
        if options.detector != "amf" and crops[0].known is None:
            noise = diagnose(pieces, detector=options.detector, data_range=levels)
            return cls(options, noise.value_range, noise)
        if levels is None:
            extremes = [[piece.min(), piece.max()] for piece in pieces]
            levels = nominal_range(np.array(extremes).astype(dtype))
        return cls(options, levels, None)

    @staticmethod
    def noisiest(reports: list[NoiseReport | None]) -> NoiseReport | None:
        return max(reports, key=lambda report: report.density if report else 0)

    def bands(
        self, read: _tiles.ReadRows, shape: _tiles.Shape, progress: Progress
    ) -> Iterator[Restored]:
        with limited(self.options.threads):
            yield from _tiles.restored_bands(read, shape, self.options, self._restore, progress)

    def _restore(self, part: Part, progress: Progress) -> Restored:
        effort = Effort()
        found = self._detect(part)
        if not found.mask.any():
            return Restored(part.samples, found.mask, effort)
        work = self._minimise_edges(self._scaled(found.start), found.unknown, effort)
        if self.options.functional == "spectral":
            work = self._minimise_spectrum(work, found.unknown, effort, progress)
        values = from_working_scale(work, self.levels)
        # The levels may come from crops that missed the picture's extremes.
        bounds = min(self.levels[0], found.start.min()), max(self.levels[1], found.start.max())
        new = delivered(values, bounds, part.samples.dtype)
        return Restored(blended(found.mask, new, part.samples), found.mask, effort)

    def _detect(self, part: Part) -> Detection:
        given = _filled(part, self.options.missing)
        if part.known is not None:
            return given
        if self.noise is None:
            found = adaptive_median(given.start, *self.levels)
        else:
            found = detect(given.start, self.noise)
        if self.options.missing is None:
            return found
        settled = None if found.settled is None else found.settled & ~given.mask
        return Detection(found.mask | given.mask, found.start, settled)

    def _scaled(self, planes: np.ndarray) -> np.ndarray:
        fine = self.options.settings.ftol < _FINEST_SINGLE_TOLERANCE
        return to_working_scale(planes, self.levels, np.float64 if fine else np.float32)

    def _minimise_edges(self, work: np.ndarray, mask: np.ndarray, effort: Effort) -> np.ndarray:
        objective = EdgeObjective(mask, self.options.potential, self.options.alpha)
        outcome = self._solve(objective, work.reshape(-1), self.options.settings, (0, 255))
        effort.record(outcome)
        return outcome.x.reshape(mask.shape)

    def _minimise_spectrum(
        self, smooth: np.ndarray, mask: np.ndarray, effort: Effort, progress: Progress
    ) -> np.ndarray:
        from restore.functionals import refine

        def minimise(objective: Objective, x: np.ndarray, maxiter: int) -> np.ndarray:
            settings = self.options.settings
            settings = replace(settings, ftol=0.0, maxiter=min(maxiter, settings.maxiter))
            outcome = self._solve(objective, x, settings, None)
            effort.record(outcome, decisive=False)
            return outcome.x

        def refill(planes: np.ndarray, wider: np.ndarray) -> np.ndarray:
            return self._minimise_edges(fill_start(planes, wider).start, wider, effort)

        return refine(smooth, mask, minimise, refill, lambda done, total: progress(done / total))

    def _solve(
        self, objective: Objective, x: np.ndarray, settings: Settings, box: tuple[int, int] | None
    ) -> Outcome:
        if not self.options.by_projection:
            return descend(objective, x, settings)
        from restore.functionals import solve_gradient

        return solve_gradient(objective, x, box, settings)


def _filled(part: Part, missing: float | None) -> Detection:
    """The part as planes, with a first guess at the samples that the user has declared bad."""
    planes = as_planes(part.samples)
    declared = part.known
    if missing is not None:
        absent = np.isnan(planes) if math.isnan(missing) else planes == missing
        declared = absent if declared is None else declared | absent
    if planes.dtype.kind == "f":
        usable = np.isfinite(planes) if declared is None else np.isfinite(planes) | declared
        if not usable.all():
            raise ValueError(
                "the picture holds NaN or infinity; to fill in NaN, set missing to nan"
            )
    if declared is None:
        return Detection(np.broadcast_to(False, planes.shape), planes)
    return fill_start(planes, declared)
