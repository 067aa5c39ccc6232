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
    """A restored picture and its figures. As a notebook cell's last line, it draws itself."""

    image: np.ndarray = field(repr=False)
    """The input's shape and dtype."""
    mask: np.ndarray = field(repr=False)
    """True at the samples that were restored. All others are the input's, bit for bit."""
    solver: str
    detector: str
    """What made the mask: "amf", a family's name, "mask", a function's name, or "none"."""
    noise: NoiseReport | None
    """What was found; None with `detector="amf"`, a function or a mask, which take it as given."""
    stack: str
    """How the frames were taken: "unrelated", also if they did not agree, "repeats" or "series"."""
    detected: int
    coupling: float
    """The weight with which F_α joined the channels, or 0. Of a stack, the largest."""
    psnr: float | None
    relative_error: float | None
    ssim: float | None
    iterations: int
    evaluations: int
    function_evaluations: int
    """The values that the solver asked for."""
    gradient_evaluations: int
    """The gradients that the solver asked for."""
    cpu_time: float
    """Seconds in both phases, on all threads, without compiling or scoring."""
    wall_time: float
    stop_reason: str
    history: np.recarray = field(repr=False)
    """`objective` and `gradient_norm`, at the start and after each iteration."""
    defect_map: np.ndarray | None = field(repr=False)
    """The pixels that are bad throughout a stack, or in the dark frames, as (height, width)."""

    _found: StackReport = field(repr=False)
    _replaced: Replaced = field(repr=False)
    _warnings: list[str] = field(repr=False)
    _noisy: np.ndarray = field(repr=False)
    _reference: np.ndarray | None = field(repr=False)
    _layout: Layout = field(repr=False)
    _value_range: tuple[float, float] = field(repr=False)

    def figure(self) -> "Figure":
        """The original, noisy and restored pictures, the error and the convergence."""
        from restore.pipeline._figure import draw

        return draw(self)

    def _repr_png_(self) -> bytes:
        buffer = BytesIO()
        self.figure().savefig(buffer, format="png")
        return buffer.getvalue()
