"""What `denoise` returns."""

from dataclasses import dataclass, field
from io import BytesIO
from typing import TYPE_CHECKING

import numpy as np

from restore._arrays import Layout
from restore.detect import NoiseReport, StackReport
from solvers._cg import Replaced

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SCALARS = (
    "psnr", "relative_error", "ssim",
    "iterations", "evaluations", "cpu_time", "wall_time", "stop_reason", "detected",
)  # fmt: skip


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A restored picture and its figures. As a notebook cell's last line, it draws itself.

    Attributes
    ----------
    image : numpy.ndarray
        The restored picture, in the input's shape and dtype.
    mask : numpy.ndarray
        True at the samples that were restored. All others are the input's, bit for bit.
    solver : str
        The rule's name.
    detector : str
        What made the mask: "amf", a family of `auto`, "mask", your function's name, or "none".
    noise : NoiseReport or None
        What was found. None with ``detector="amf"``, a function or a mask.
    stack : str
        How the frames were taken: "repeats", "series", or "unrelated", also if they did not agree.
    detected : int
        The number of samples restored.
    coupling : float
        The weight with which F_α joined the channels, or 0. Of a stack, the largest.
    psnr : float or None
        The peak signal-to-noise ratio in dB. This and the next two are None without a reference.
    relative_error : float or None
        The norm of the error over that of the original.
    ssim : float or None
        The structural similarity.
    iterations : int
        The solver's, summed over frames, tiles and spectral rounds, as the evaluations are.
    evaluations : int
        The points at which the solver asked for the value, the gradient or both.
    function_evaluations : int
        The values that it asked for.
    gradient_evaluations : int
        The gradients that it asked for.
    cpu_time : float
        Seconds in both phases, on all of this call's threads, without compiling or scoring.
    wall_time : float
        The same by the clock.
    stop_reason : str
        The solver's, or "no-noise".
    history : numpy.recarray
        `objective` and `gradient_norm`, at the start and after each iteration of the longest run.
    defect_map : numpy.ndarray or None
        The pixels that are bad throughout a stack, or in the dark frames, as (height, width).

    Examples
    --------
    >>> from skimage.data import camera
    >>> from restore.pipeline import add_noise, denoise
    >>> noisy = add_noise(camera(), 0.3)
    >>> result = denoise(noisy)
    >>> result.noise.kind, bool((result.image == noisy)[~result.mask].all())
    ('salt-and-pepper', True)
    """

    image: np.ndarray = field(repr=False)
    mask: np.ndarray = field(repr=False)
    solver: str
    detector: str
    noise: NoiseReport | None
    stack: str
    detected: int
    coupling: float
    psnr: float | None
    relative_error: float | None
    ssim: float | None
    iterations: int
    evaluations: int
    function_evaluations: int
    gradient_evaluations: int
    cpu_time: float
    wall_time: float
    stop_reason: str
    history: np.recarray = field(repr=False)
    defect_map: np.ndarray | None = field(repr=False)

    _found: StackReport = field(repr=False)
    _replaced: Replaced = field(repr=False)
    _warnings: list[str] = field(repr=False)
    _noisy: np.ndarray = field(repr=False)
    _reference: np.ndarray | None = field(repr=False)
    _layout: Layout = field(repr=False)
    _value_range: tuple[float, float] = field(repr=False)

    def figure(self) -> "Figure":
        """Draw the original, noisy and restored pictures, the error and the convergence.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure, which `savefig` writes.
        """
        from restore.pipeline._figure import draw

        return draw(self)

    def _repr_png_(self) -> bytes:
        buffer = BytesIO()
        self.figure().savefig(buffer, format="png")
        return buffer.getvalue()
