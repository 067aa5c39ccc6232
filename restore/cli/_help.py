"""The help of `restore denoise`, with its options in groups and the everyday ones first."""

from typing import Any

from typer.core import TyperCommand

_GROUPS = {
    "Everyday": "inputs output detector functional review recursive force help",
    "Sensor frames and scans": (
        "sensitivity stack dark dataset fwhm mosaic protect mask defect_map missing save_mask "
        "save_defect_map"
    ),
    "Testing and scoring": "noise seed reference save_noisy figure as_json",
    "The functional and its solver": (
        "solver alpha potential coupling tol maxiter line_search delta sigma max_step restart "
        "accelerate"
    ),
}
_REST = "Files and resources"
_PARAMETERS = [
    ("--detector spots:size=5,threshold=6,polarity=bright", "At most 5 pixels wide, and 6 σ high."),
    ("--detector page:size=8", "Specks on paper, at most 8 pixels wide."),
    ("--solver DL:t=0.5", "A rule's parameter."),
]  # fmt: skip


class GroupedHelp(TyperCommand):
    def format_options(self, context: Any, formatter: Any) -> None:
        records = {each.name: each.get_help_record(context) for each in self.get_params(context)}
        groups = {
            title: [records.pop(name) for name in names.split() if name in records]
            for title, names in _GROUPS.items()
        }
        first, *others = (groups | {_REST: list(records.values())}).items()
        parameters = "Parameters follow a colon, with no spaces", list(_PARAMETERS)
        sections: list[tuple[str, list]] = [first, parameters, *others]
        for title, rows in sections:
            with formatter.section(title):
                formatter.write_dl([row for row in rows if row])
