"""One restoration at a glance."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

if TYPE_CHECKING:
    from restore.pipeline._result import Result

_PANEL_INCHES = 3.4
_MOST_PIXELS_A_SIDE = 2048


def draw(result: "Result") -> Figure:
    """Made without pyplot, so that it needs no screen and leaves no global state."""
    noisy, image = _shown(result, result._noisy), _shown(result, result.image)
    original = None if result._reference is None else _shown(result, result._reference)
    pictures = {"Noisy": noisy, "Restored": image}
    if original is not None:
        pictures = {"Original": original, **pictures}
    count = len(pictures) + 2
    tallness = min(max(image.shape[0] / image.shape[1], 0.7), 1.5)
    size = (_PANEL_INCHES * count, _PANEL_INCHES * tallness + 0.4)
    figure = Figure(figsize=size, dpi=110, layout="constrained")
    *panels, difference, convergence = figure.subplots(1, count)

    for panel, (title, picture) in zip(panels, pictures.items(), strict=True):
        panel.imshow(picture, cmap="gray", vmin=0, vmax=1)
        panel.set(title=title, xticks=[], yticks=[])
    black, white = result._value_range
    error = np.abs(image - (noisy if original is None else original)) * (white - black)
    error = error.max(axis=-1) if error.ndim == 3 else error
    top = float(np.percentile(error, 99.5)) or float(error.max()) or 1.0
    figure.colorbar(difference.imshow(error, cmap="magma", vmin=0, vmax=top), shrink=0.8)
    difference.set(title="Change" if original is None else "Error", xticks=[], yticks=[])
    _convergence(convergence, result.history)
    figure.suptitle(_caption(result), parse_math=False)
    return figure


def _shown(result: "Result", array: np.ndarray) -> np.ndarray:
    """The first frame, from 0 to 1."""
    stack = result._layout.stack(array)
    stride = -(-max(stack.shape[-2:]) // _MOST_PIXELS_A_SIDE)
    planes = stack[(0,) * (stack.ndim - 3)][:, ::stride, ::stride].astype(float)
    black, white = result._value_range
    planes = np.nan_to_num((planes - black) / (white - black)).clip(0, 1)
    return np.moveaxis(planes[:3], 0, -1) if len(planes) in (3, 4) else planes[0]


def _convergence(panel: Axes, history: np.recarray) -> None:
    panel.set(title="Convergence", xlabel="iteration")
    if len(history) < 2 or not (history.objective[0] > 0 and history.gradient_norm[0] > 0):
        panel.text(0.5, 0.5, "no iterations", ha="center", transform=panel.transAxes)
        panel.set(xticks=[], yticks=[])
        return
    panel.semilogy(history.objective / history.objective[0], label="objective")
    panel.semilogy(history.gradient_norm / history.gradient_norm[0], "--", label="gradient norm")
    panel.set_ylabel("fraction of the first value")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=6))
    panel.legend(frameon=False)


def _caption(result: "Result") -> str:
    parts = [f"{result.detected / result.image.size:.1%} of samples restored"]
    if result.psnr is not None:
        parts += [f"PSNR {result.psnr:.2f} dB", f"SSIM {result.ssim:.4f}"]
        parts += [f"relative error {result.relative_error:.4f}"]
    parts += [f"{result.iterations} iterations", f"{1000 * result.cpu_time:.0f} ms CPU"]
    return f"{result.solver}: " + ", ".join(parts)
