"""The figures of an experiment on pictures: PSNR against noise, and before and after."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from restore.batch._folder import read_traces
from restore.batch._kinds.pictures._kind import PSNR
from restore.batch._kinds.pictures._run import PREVIEW_SIDE, PREVIEWS
from restore.batch._report._drawing import (
    DPI,
    Drawn,
    add_legend,
    panels,
    set_title,
    shortened,
    style,
)
from restore.batch._report._grid import CaseName, Grid
from restore.files import read_picture

_MOST_PANELS = 11
_MOST_COLUMNS = 6
_MOST_TILES = 72
_LEAST_CELL_DOTS, _GAP_DOTS, _CAPTION_DOTS = 240, 10, 66

Tile = tuple[str, Path]


def psnr_by_noise(grid: Grid) -> Iterator[Drawn]:
    # A panel is a picture, under one kind of noise.
    images = list(dict.fromkeys(case[:-1] for case in grid.cases))
    densities = sorted({case[-1] for case in grid.cases})
    psnr = np.full((len(images), len(densities), len(grid.solvers)), np.nan)
    for case, values in zip(grid.cases, grid.values(PSNR), strict=True):
        psnr[images.index(case[:-1]), densities.index(case[-1])] = values.mean(axis=1)
    shown = [(grid.caption(image), psnr[at]) for at, image in enumerate(images)][:_MOST_PANELS]
    for kind in dict.fromkeys(image[1:] for image in images):
        alike = psnr[[image[1:] == kind for image in images]]
        if len(alike) > 1:
            shown.append((grid.caption((f"mean of {len(alike)} pictures", *kind)), alike.mean(0)))
    figure, axes = panels(len(shown), 4, 3.0 if len(shown) > 2 else 4.6, 3)
    percents = 100 * np.array(densities)
    for (title, values), panel in zip(shown, axes, strict=True):
        for at in range(len(grid.solvers)):
            panel.plot(percents, values[:, at], **style(at))
        if len(densities) <= 9:
            panel.set_xticks(percents)
        set_title(panel, title)
    figure.supxlabel("noise (%)")
    figure.supylabel(PSNR.title)
    add_legend(figure, grid.solvers, range(len(grid.solvers)))
    note = "Means over the seeds. The markers of solvers that tie lie on each other."
    yield Drawn("psnr-by-noise", "PSNR against noise", note, figure)


def before_and_after(grid: Grid) -> Iterator[Drawn]:
    seed = grid.seeds[0]
    traces = read_traces(grid.folder, {row["run"] for row in grid.rows if row["seed"] == seed})

    def tiles(case: CaseName) -> list[Tile]:
        found: dict[str, Tile] = {}
        for solver in grid.solvers:
            row = grid.runs(case, solver).get(seed)
            if (
                row
                and row["status"] == "ok"
                and "restored" in (trace := traces.get(row["run"], {}))
            ):
                found[trace["clean"]] = "original", trace["clean"]
                found[trace["noisy"]] = _noise_of(grid, case), trace["noisy"]
                caption = f"{shortened(solver, 24)}\n{row['psnr'] or math.nan:.2f} dB"
                found[trace["restored"]] = caption, trace["restored"]
        paths = [(text, grid.folder / PREVIEWS / Path(name).name) for text, name in found.values()]
        return [(text, path) for text, path in paths if path.is_file()]

    by_image: dict[str, list[list[Tile]]] = {}
    for case in grid.cases:
        if group := tiles(case):
            by_image.setdefault(grid.labels(case)[0], []).append(group)
    for number, (image, groups) in enumerate(by_image.items(), 1):
        most = max(_MOST_TILES // max(map(len, groups)), 1)
        places = np.linspace(len(groups) - 1, 0, min(most, len(groups)))[::-1]
        figure = _sheet([groups[round(place)] for place in places])
        note = f"Seed {seed}, in reduced size."
        yield Drawn(f"before-after-{number}", f"Before and after: {image}", note, figure)


def _noise_of(grid: Grid, case: CaseName) -> str:
    _, *kind, level = grid.labels(case)
    return f"{level} {kind[0] if kind else 'noise'}"


def _sheet(groups: list[list[Tile]]) -> Figure:
    """Each group starts a row. The tiles are pasted into one picture: axes for each are slow."""
    longest = max(map(len, groups))
    columns = math.ceil(longest / math.ceil(longest / _MOST_COLUMNS))
    rows = [group[at : at + columns] for group in groups for at in range(0, len(group), columns)]
    first = Image.fromarray(read_picture(rows[0][0][1]).pixels)
    size = [max(round(side * PREVIEW_SIDE / max(first.size)), 1) for side in first.size]
    cell = max(size[0], _LEAST_CELL_DOTS) + _GAP_DOTS, size[1] + _CAPTION_DOTS
    sheet = Image.new(first.mode, (columns * cell[0], len(rows) * cell[1] + _GAP_DOTS), "white")
    figure = Figure(figsize=(sheet.width / DPI, sheet.height / DPI))
    panel = figure.add_axes((0, 0, 1, 1))
    for down, row in enumerate(rows):
        for across, (caption, path) in enumerate(row):
            middle, top = round((across + 0.5) * cell[0]), down * cell[1] + _CAPTION_DOTS
            tile = Image.fromarray(read_picture(path).pixels)
            sheet.paste(tile.resize(size, Image.Resampling.NEAREST), (middle - size[0] // 2, top))
            panel.text(middle, top - 4, caption, parse_math=False, ha="center", va="bottom")
    panel.imshow(np.asarray(sheet), cmap="gray", vmin=0, vmax=255, interpolation="none")
    panel.set_axis_off()
    return figure
