"""PSNR against noise, for an experiment on pictures."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from restore.batch._kinds.pictures._kind import PSNR
from restore.batch._report._drawing import Drawn, add_legend, panels, set_title, style
from restore.batch._report._grid import Grid

_MOST_PANELS = 11
# In dB. On an axis that spans the densities, curves this near lie under each other's markers.
_COINCIDING = 0.5

Panels = list[tuple[str, np.ndarray]]
"""Titles, each with values of shape (densities, solvers)."""


def psnr_by_noise(grid: Grid) -> Iterator[Drawn]:
    figure = _by_noise(grid, _panels(grid), range(len(grid.solvers)), PSNR.title)
    note = "Means over the seeds. The markers of solvers that tie lie on each other."
    yield Drawn("psnr-by-noise", "PSNR against noise", note, figure)


def psnr_differences(grid: Grid) -> Iterator[Drawn]:
    """Of the largest group of solvers that stay near one of them."""
    shown = _panels(grid)
    psnr = np.concatenate([values for _, values in shown])
    with np.errstate(invalid="ignore"):  # A perfect picture has an infinite PSNR.
        gaps = np.abs(psnr[:, :, None] - psnr[:, None, :])
        is_near = (gaps <= _COINCIDING).any(axis=0) & ~(gaps > _COINCIDING).any(axis=0)
        base = int(is_near.sum(axis=1).argmax())
        differences = [(title, values - values[:, [base]]) for title, values in shown]
    if len(group := np.flatnonzero(is_near[base]).tolist()) < 2:
        return
    figure = _by_noise(grid, differences, group, "difference in PSNR (dB)")
    name = grid.solvers[base]
    note = f"Each solver that stays within {_COINCIDING} dB of {name}, less {name}."
    yield Drawn("psnr-differences", "Differences in PSNR", note, figure)


def _densities(grid: Grid) -> list[float]:
    return sorted({case[-1] for case in grid.cases})


def _panels(grid: Grid) -> Panels:
    """One for each picture under each kind of noise, and one for their mean."""
    images, densities = list(dict.fromkeys(case[:-1] for case in grid.cases)), _densities(grid)
    psnr = np.full((len(images), len(densities), len(grid.solvers)), np.nan)
    for case, values in zip(grid.cases, grid.values(PSNR), strict=True):
        psnr[images.index(case[:-1]), densities.index(case[-1])] = values.mean(axis=1)
    shown = [(grid.caption(image), psnr[at]) for at, image in enumerate(images)][:_MOST_PANELS]
    for kind in dict.fromkeys(image[1:] for image in images):
        alike = psnr[[image[1:] == kind for image in images]]
        if len(alike) > 1:
            shown.append((grid.caption((f"mean of {len(alike)} pictures", *kind)), alike.mean(0)))
    return shown


def _by_noise(grid: Grid, shown: Panels, solvers: Sequence[int], upwards: str) -> Figure:
    figure, axes = panels(len(shown), 4, 3.0 if len(shown) > 2 else 4.6, 3)
    percents = 100 * np.array(_densities(grid))
    for (title, values), panel in zip(shown, axes, strict=True):
        for at in solvers:
            panel.plot(percents, values[:, at], **style(at))
        if len(percents) <= 9:
            panel.set_xticks(percents)
        set_title(panel, title)
    figure.supxlabel("noise (%)")
    figure.supylabel(upwards)
    add_legend(figure, grid.solvers, solvers)
    return figure
