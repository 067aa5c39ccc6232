"""Before and after: the pictures side by side, each above an enlarged detail."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from PIL import Image

from restore.batch._kinds.pictures._previews import PREVIEW_SIDE, PREVIEWS, detail_name
from restore.batch._report._drawing import DPI, Drawn, broken
from restore.batch._report._grid import CaseName, Grid
from restore.files import read_picture

_SOLVERS_IN_A_ROW = 6
_MOST_TILES = 72
_GAP_DOTS, _LINE_DOTS = 8, 28
_FONT_POINTS, _CAPTION_LETTERS = 11, 19
_OUTLINE = "#ff4000"


class _Tile(NamedTuple):
    caption: str
    path: Path


class _Case(NamedTuple):
    inputs: list[_Tile]
    """The original and the noisy picture."""
    outputs: list[_Tile]
    box: list[float] | None
    """The detail's top, left, height and width, as shares. Older folders have none."""


def before_and_after(grid: Grid) -> Iterator[Drawn]:
    seed, traces = grid.first_traces()
    by_image: dict[str, list[_Case]] = {}
    for case in grid.cases:
        if found := _tiles(grid, case, seed, traces):
            by_image.setdefault(grid.labels(case)[0], []).append(found)
    for number, (image, cases) in enumerate(by_image.items(), 1):
        most = max(_MOST_TILES // max(len(case.outputs) + 2 for case in cases), 1)
        places = np.linspace(len(cases) - 1, 0, min(most, len(cases)))[::-1]
        figure = _sheet([cases[round(place)] for place in places])
        note = f"Seed {seed}, in reduced size."
        note += " Under each is the outlined part, enlarged." * bool(cases[0].box)
        yield Drawn(f"before-after-{number}", f"Before and after: {image}", note, figure)


def _tiles(grid: Grid, case: CaseName, seed: int, traces: dict[str, Any]) -> _Case | None:
    def tiles(*named: tuple[str, str]) -> list[_Tile]:
        found = (_Tile(text, grid.folder / PREVIEWS / Path(name).name) for text, name in named)
        return [tile for tile in found if tile.path.is_file()]

    outputs, last = [], {}
    for solver in grid.solvers:
        row = grid.runs(case, solver).get(seed)
        if row and row["status"] == "ok" and "restored" in traces.get(row["run"], {}):
            last = traces[row["run"]]
            caption = f"{broken(solver, _CAPTION_LETTERS)}\n{row['psnr'] or math.nan:.2f} dB"
            outputs += tiles((caption, last["restored"]))
    if not outputs:
        return None
    _, *kind, level = grid.labels(case)
    noise = broken(f"{level} {kind[0] if kind else 'noise'}", _CAPTION_LETTERS)
    inputs = tiles(("original", last["clean"]), (noise, last["noisy"]))
    return _Case(inputs, outputs, last.get("detail"))


def _rows(cases: list[_Case]) -> Iterator[list[_Tile | None]]:
    """A case starts a row. More solvers than fit go under the others, in rows of even length."""
    longest = max(len(case.outputs) for case in cases)
    across = math.ceil(longest / math.ceil(longest / _SOLVERS_IN_A_ROW))
    for inputs, outputs, _ in cases:
        for at in range(0, len(outputs), across):
            yield [*(None if at else tile for tile in inputs), *outputs[at : at + across]]


def _sheet(cases: list[_Case]) -> Figure:
    """The tiles are pasted into one picture: axes for each are slow."""
    first, box = _opened(cases[0].outputs[0].path), cases[0].box
    width, height = (max(round(side * PREVIEW_SIDE / max(first.size)), 1) for side in first.size)
    pasted, captions, outlines, bottom = [], [], [], 0
    for row in _rows(cases):
        lines = max(tile.caption.count("\n") + 1 for tile in row if tile)
        top = bottom + 2 * _GAP_DOTS + lines * _LINE_DOTS
        for column, tile in enumerate(row):
            if tile is None:
                continue
            middle = round((column + 0.5) * (PREVIEW_SIDE + _GAP_DOTS))
            whole = _opened(tile.path).resize((width, height), Image.Resampling.NEAREST)
            captions.append((middle, top - 4, tile.caption))
            if box and tile in cases[0].inputs[:1]:
                place = middle - width // 2 + box[1] * width, top + box[0] * height
                outlines.append((place, box[3] * width, box[2] * height))
            below = top
            for picture in (whole, *_enlarged_detail(tile.path)):
                pasted.append((picture, (middle - picture.width // 2, below)))
                below += picture.height + _GAP_DOTS // 2
            bottom = max(bottom, below)
    right = max(middle for middle, _, _ in captions) + (PREVIEW_SIDE + _GAP_DOTS) // 2
    sheet = Image.new(first.mode, (right, bottom + _GAP_DOTS), "white")
    for picture, corner in pasted:
        sheet.paste(picture, corner)
    figure = Figure(figsize=(sheet.width / DPI, sheet.height / DPI))
    panel = figure.add_axes((0, 0, 1, 1))
    panel.imshow(np.asarray(sheet), cmap="gray", vmin=0, vmax=255, interpolation="none")
    for x, y, text in captions:
        panel.text(x, y, text, parse_math=False, ha="center", va="bottom", size=_FONT_POINTS)
    for outline in outlines:
        panel.add_patch(Rectangle(*outline, fill=False, color=_OUTLINE))
    panel.set_axis_off()
    return figure


def _enlarged_detail(preview: Path) -> Iterator[Image.Image]:
    """By a whole factor, so that each pixel is a square."""
    if (path := preview.with_name(detail_name(preview.name))).is_file():
        small = _opened(path)
        factor = max(PREVIEW_SIDE // max(small.size), 1)
        yield small.resize((small.width * factor, small.height * factor), Image.Resampling.NEAREST)


def _opened(path: Path) -> Image.Image:
    return Image.fromarray(read_picture(path).pixels)
