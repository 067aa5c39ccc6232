"""What the figures share: panels, a style for each solver, and the legend."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

DPI = 150

# Dark enough for grey print, where the markers and dashes alone tell the solvers apart.
_COLOURS = (
    "#000000", "#d55e00", "#0072b2", "#009e73", "#aa3377",
    "#997700", "#332288", "#cc3311", "#117788", "#666666",
)  # fmt: skip
_MARKERS = "os^Dvx*P<+h"
_DASHES = ((), (5, 2), (1, 1.5), (6, 1.5, 1, 1.5), (2.5, 2.5), (9, 2), (4, 1.5, 1, 1.5, 1, 1.5))
_LEGEND_ROW_INCHES = 0.22
_HANDLE_INCHES = 0.95
_LEGEND_LETTERS = 64


class Drawn(NamedTuple):
    name: str
    title: str
    note: str
    figure: Figure


def style(solver: int, **changes: Any) -> dict[str, Any]:
    """The three cycles have lengths with no common factor, so that no two solvers look alike."""
    marker = _MARKERS[solver % len(_MARKERS)]
    dashes = _DASHES[solver % len(_DASHES)]
    return {
        "color": _COLOURS[solver % len(_COLOURS)],
        "linestyle": (0, dashes) if dashes else "-",
        "linewidth": 1.2,
        "marker": marker,
        "markersize": 8 if marker == "*" else 6,
        "markerfacecolor": "none",
        **changes,
    }


def panels(count: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """`count` panels of the given size in inches, at most `columns` in a row."""
    rows = math.ceil(count / columns)
    columns = math.ceil(count / rows)
    figure = Figure(figsize=(max(columns * width, 5), rows * height + 0.4), layout="constrained")
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    for panel in axes:
        panel.grid(color="0.9", linewidth=0.6)
    return figure, axes


def set_title(panel: Axes, text: str, letters: int = 36) -> None:
    panel.set_title(broken(text, letters), parse_math=False, fontsize=9)


def broken(text: str, most: int) -> str:
    """In lines of at most `most` letters. Nothing is cut out: any part may tell two names apart."""
    lines = [""]
    for word in re.findall(rf"[^ ,:/=]{{1,{most - 1}}}[ ,:/=]?|.", text):
        if len(lines[-1] + word.rstrip()) > most:
            lines.append("")
        lines[-1] += word
    return "\n".join(line.rstrip() for line in lines)


def _inches(text: str) -> float:
    return text_to_path.get_text_width_height_descent(text, FontProperties(), False)[0] / 72


def add_legend(figure: Figure, solvers: Sequence[str], shown: Sequence[int]) -> None:
    """Above the panels, which keep their size."""
    for letters in range(_LEGEND_LETTERS, 8, -8):
        names = [broken(solvers[at], letters) for at in shown]
        lines = [name.split("\n") for name in names]
        entry = _HANDLE_INCHES + max(_inches(line) for name in lines for line in name)
        if entry < figure.get_figwidth():
            break
    rows = math.ceil(len(names) / max(int(figure.get_figwidth() / entry), 1))
    tallest = sum(sorted(map(len, lines))[-rows:])
    figure.set_figheight(figure.get_figheight() + tallest * _LEGEND_ROW_INCHES)
    legend = figure.legend(
        [Line2D([], [], **style(at)) for at in shown],
        ["-"] * len(names),
        loc="outside upper center",
        ncols=math.ceil(len(names) / rows),
        handlelength=4,
        frameon=False,
    )
    # Set afterwards: Matplotlib drops a name that starts with _, and reads $x$ as a formula.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False)


def marks_on(places: Sequence[float], shift: float) -> list[int]:
    """A few points, shifted for each solver so that curves which coincide can each be seen."""
    wanted = np.append((np.arange(3) + shift + 0.1) / 3.2, 1) * places[-1]
    return np.unique(np.searchsorted(places, wanted)).tolist()
