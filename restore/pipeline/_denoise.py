"""`denoise`, and the result for an array that is in memory."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from restore import metrics
from restore._arrays import AUTO, ChannelAxis, Layout, check_type, looks_grey, nominal_range
from restore.detect import Progress
from restore.noise import add_noise as add_noise
from restore.pipeline._frames import restored_frames
from restore.pipeline._keywords import DEFAULTS
from restore.pipeline._options import Options
from restore.pipeline._progress import fraction_bar
from restore.pipeline._result import Result
from restore.pipeline._stack import Marks, Stack
from restore.pipeline._survey import Context, map_of_darks
from restore.pipeline._tally import Tally
from solvers._cg import BrokenRuleWarning, RuleLike, broken_rule
from solvers._runtime import Stopwatch


def denoise(
    image: ArrayLike,
    *,
    solver: RuleLike = DEFAULTS["solver"],
    reference: ArrayLike | None = None,
    functional: str = DEFAULTS["functional"],
    detector: str | Callable[[np.ndarray], ArrayLike] = DEFAULTS["detector"],
    mask: ArrayLike | None = None,
    defect_map: ArrayLike | None = None,
    protect: ArrayLike | None = None,
    stack: str | None = DEFAULTS["stack"],
    dark: ArrayLike | None = None,
    mosaic: bool | None = DEFAULTS["mosaic"],
    sensitivity: str = DEFAULTS["sensitivity"],
    fwhm: float | None = DEFAULTS["fwhm"],
    missing: float | None = DEFAULTS["missing"],
    alpha: float = DEFAULTS["alpha"],
    potential: str = DEFAULTS["potential"],
    coupling: str | float = DEFAULTS["coupling"],
    tol: float = DEFAULTS["tol"],
    maxiter: int = DEFAULTS["maxiter"],
    line_search: str | Callable[..., Any] | None = DEFAULTS["line_search"],
    delta: float | None = DEFAULTS["delta"],
    sigma: float | None = DEFAULTS["sigma"],
    max_step: float | None = DEFAULTS["max_step"],
    restart: str | int | None = DEFAULTS["restart"],
    accelerate: bool = DEFAULTS["accelerate"],
    data_range: float | tuple[float, float] | None = DEFAULTS["data_range"],
    channel_axis: ChannelAxis = AUTO,
    memory: int | str = DEFAULTS["memory"],
    threads: int | None = DEFAULTS["threads"],
    progress: bool | Callable[[float], None] = False,
) -> Result:
    """Remove impulse noise. The input is never changed.

    Parameters
    ----------
    image : array_like
        Bool, integers or floats, as (height, width), with channels or leading frames if it has
        them. A masked array keeps its mask, and its masked samples hold no data.
    solver : str or callable, default "RMILHS"
        A name from `solvers.available`, as in ``"DL:t=0.5"``; a monotone method, such as
        ``"YSD"``; or a function from a `solvers.Step` to β.
    reference : array_like, optional
        The original, to score against.
    functional : {"edge", "spectral"}, default "edge"
        What phase two minimises. "edge" is F_α; "spectral" takes longer, and restores texture.
    detector : str or callable, default "auto"
        "auto"; "amf", the published adaptive median; "random", for random-valued impulses; "page",
        for scanned writing; ``"spots:threshold=6,size=5,polarity=bright"``; or a function from a
        frame to its mask.
    mask : array_like, optional
        Not 0 at the samples to repair, in place of a detector. It may leave out channels and
        frames.
    defect_map : array_like, optional
        Not 0 at pixels to repair beside those detected, such as a stack's `Result.defect_map`.
    protect : array_like, optional
        Not 0 at the samples that never change. They still feed their neighbours.
    stack : {"unrelated", "repeats", "series"}, optional
        What the frames are. Among "repeats" of one scene, and in a "series" whose scene changes
        slowly, a spot that the frames beside it do not show goes, and is filled from them. Frames
        that do not agree so get a warning, and are taken as "unrelated", which is the default.
    dark : array_like, optional
        One dark frame or a stack of them, with the picture's rows and columns. Their bad pixels
        are repaired in every frame. Nothing is subtracted.
    mosaic : bool, optional
        Whether the picture is a Bayer mosaic. By default the detector decides.
    sensitivity : {"low", "normal", "high"}, default "normal"
        "low" removes only the defects that are certain. "high" also removes those that "auto"
        would only name, unless they look like the frame's stars.
    fwhm : float, optional
        The width in pixels of the narrowest real feature. By default it is measured in the frame.
    missing : float, optional
        A value, such as NaN, that marks samples to fill in beside those detected.
    alpha : float, default 100
        The potential's α, on a scale of 0 to 255 whatever the depth. A larger one smooths edges.
    potential : str, default "sqrt"
        φ of F_α: "sqrt", "huber", "logcosh" or ``"power:p=1.3"``.
    coupling : "auto" or float, default "auto"
        The weight of the term of F_α that joins three colour channels. "auto" takes it from the
        kept samples, and 0 restores each channel alone.
    tol : float, default 1e-4
        Stop when F_α changes by at most this part of itself.
    maxiter : int, default 300
        Stop after so many iterations.
    line_search : str or callable, optional
        As in `solvers.minimize`. By default the rule's own, or "strong-wolfe".
    delta : float, optional
        The line search's constant of sufficient decrease.
    sigma : float, optional
        The line search's constant of curvature.
    max_step : float, optional
        A cap on the step length.
    restart : str or int, optional
        "powell", "none", "n" or a number of steps. By default the rule's own.
    accelerate : bool, default False
        Stretch each step as Andrei (2009) does.
    data_range : float or tuple of float, optional
        White's value, or black's and white's, where the picture does not show them.
    channel_axis : int or None, optional
        The channels' axis, or None for grey frames. By default a last axis of 1, 3 or 4.
    memory : int or str, default "1GiB"
        In bytes, or as ``"500MB"``. A frame that needs more is restored in tiles.
    threads : int, optional
        At most this many; by default the cores. The result does not depend on it.
    progress : bool or callable, optional
        True for a bar on standard error, or a function of the fraction that is done.

    Returns
    -------
    Result
        The restored picture, its mask and its figures. A Dask array gives a lazy Dask array of the
        picture instead.

    Raises
    ------
    ValueError
        If the picture or an option cannot be used. The message names the cause.
    OSError
        If a file that an option names, such as ``mine.py``, cannot be read.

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
    arguments = locals()
    options = Options.of(**{name: arguments[name] for name in DEFAULTS})
    marks = Marks(mask, defect_map, protect)
    for name, marked in (("mask", mask), ("defect_map", defect_map), ("protect", protect)):
        if isinstance(marked, np.ndarray) and looks_grey(marked):
            warnings.warn(
                f"{name} looks like a grey picture, and every sample of it that is not 0 counts"
                + "; give a dark frame as dark" * (name != "protect"),
                RuntimeWarning,
                stacklevel=2,
            )
    if dark is not None:
        layout = Layout.of(np.shape(image), channel_axis)
        marks = marks._replace(dark=map_of_darks(_dark_stack(dark, layout), options))
    if hasattr(image, "__dask_graph__") and hasattr(image, "map_overlap"):
        from restore.pipeline._dask import restored_lazily

        if reference is not None:
            raise ValueError("a Dask array is not scored; compute it, and use restore.metrics")
        # Dask already keeps the cores busy with chunks.
        options = replace(options, threads=options.threads or 1)
        return restored_lazily(image, options, marks, channel_axis)
    if isinstance(image, np.ma.MaskedArray):
        marks = marks._replace(absent=np.ma.getmaskarray(image))
    with fraction_bar() as bar:
        tell = progress if callable(progress) else bar if progress else lambda _: None
        result = restore_array(np.asarray(image), options, marks, reference, channel_axis, tell)
    for warning in result._warnings:
        of_rule = warning == broken_rule(result.solver, result._replaced)
        warnings.warn(warning, BrokenRuleWarning if of_rule else RuntimeWarning, stacklevel=2)
    if isinstance(image, np.ma.MaskedArray):
        masked = np.ma.array(result.image, mask=marks.absent.copy(), fill_value=image.fill_value)
        return replace(result, image=masked)
    return result


def restore_array(
    noisy: np.ndarray,
    options: Options,
    marks: Marks,
    reference: ArrayLike | None,
    channel_axis: ChannelAxis,
    progress: Progress,
    context: Context | None = None,
) -> Result:
    check_type(noisy.dtype, "the picture")
    layout = Layout.of(noisy.shape, channel_axis)
    stack = Stack.of(layout.stack(noisy), marks.stacked(layout))
    original = None if reference is None else _checked_reference(np.asarray(reference), noisy)

    watch, tally = Stopwatch(), Tally()
    bands = restored_frames(stack, marks.applied_to(options), tally, progress, context)
    image, found = (np.ascontiguousarray(layout.unstack(array)) for array in stack.joined(bands))
    cpu_time, wall_time = watch.cpu + tally.other_cpu, watch.wall

    psnr = relative_error = ssim = None
    value_range = tally.value_range
    if original is not None:
        black, white = value_range = options.data_range or nominal_range(original)
        psnr = metrics.psnr(original, image, data_range=white - black)
        relative_error = metrics.relative_error(original, image)
        ssim = metrics.ssim(
            original, image, data_range=white - black, channel_axis=layout.channel_axis
        )
    return Result(
        image=image,
        mask=found,
        solver=options.solver.name,
        psnr=psnr,
        relative_error=relative_error,
        ssim=ssim,
        cpu_time=cpu_time,
        wall_time=wall_time,
        **tally.facts,
        function_evaluations=tally.effort.function_evaluations,
        gradient_evaluations=tally.effort.gradient_evaluations,
        history=tally.effort.history,
        defect_map=marks.with_dark(tally.defect_map),
        _found=tally.found,
        _replaced=tally.effort.replaced,
        _warnings=tally.warnings,
        _noisy=noisy,
        _reference=original,
        _layout=layout,
        _value_range=value_range,
    )


def _dark_stack(dark: ArrayLike, layout: Layout) -> Stack:
    """Its channels, if it has any, lie where the picture has them."""
    darks = np.asarray(dark)
    check_type(darks.dtype, "the dark frame")
    sides = layout.stack(np.broadcast_to(0, layout.shape)).shape[-2:]
    axes = (
        [None] if layout.channel_axis is None else [layout.channel_axis - len(layout.shape), None]
    )
    for axis in axes:
        if darks.size and darks.ndim >= (2 if axis is None else max(3, -axis)):
            stack = Layout.of(darks.shape, axis).stack(darks)
            if stack.shape[-2:] == sides:
                return Stack.of(stack)
    raise ValueError(f"the dark frame has shape {darks.shape}, the picture {layout.shape}")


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
