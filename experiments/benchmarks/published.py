"""The papers' picture tables beside ours, for docs/published.md."""

import csv
from collections import defaultdict
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from common import print_table, run_parts, shared_folder

from restore.batch import run_experiment

# The rule that gives a printed row, where that is not the rule of its name.
SOULI_RAN = {"cPHN": "NMFR", "NMFR": "cPHN"}
HEMICI_RAN = {"DLS": "DLS-printed"}
WITHOUT_FORMULA = ("THCG+",)
DENSITIES = ("0.3", "0.5", "0.7", "0.9")
CLAIMED = ("RMILHS", "MDLS", "CR", "cPHN")


def theses_pictures() -> dict[str, Path]:
    """The standard pictures, with the theses' own copies of man and lena."""
    folders = (shared_folder() / "images" / name for name in ("gray", "theses"))
    return {path.stem: path for folder in folders for path in sorted(folder.iterdir())}


@cache
def ours(image: str, noise: str, rule: str, is_fair: bool = False) -> dict:
    plan = {"pictures": theses_pictures()[image], "noise": noise, "solvers": rule}
    plan |= {"detector": "amf"} if is_fair else {"protocol": "yin-2022"}
    with TemporaryDirectory() as out:
        return run_experiment(out=out, progress=False, **plan).rows[0]


def cells(name: str) -> list[dict]:
    with (shared_folder() / "reference" / name).open() as file:
        return list(csv.DictReader(file))


def shown(name: str) -> str:
    return name.replace("*", r"\*")


def is_met(cell: dict, rule: str) -> bool:
    """In the iterations, and in every printed digit of the PSNR."""
    row, decimals = ours(cell["image"], cell["noise"], rule), len(cell["psnr"].partition(".")[2])
    return (str(row["iterations"]), f"{row['psnr']:.{decimals}f}") == (
        cell["iterations"],
        cell["psnr"],
    )


def tally(listed: list[dict], column: str, ran: dict[str, str], title: str = "printed as") -> None:
    by_row = defaultdict(dict)
    for cell in listed:
        # CR's cells stand in two tables.
        by_row[cell[column]][cell["image"], cell["noise"]] = cell

    def rows():
        for name, printed in by_row.items():
            for rule in dict.fromkeys([name, ran.get(name, name)]):
                met = sum(is_met(cell, rule) for cell in printed.values())
                gaps = sorted(
                    abs(ours(*place, rule)["psnr"] - float(cell["psnr"]))
                    for place, cell in printed.items()
                )
                yield (
                    shown(name),
                    shown(rule),
                    f"{met} of {len(printed)}",
                    f"{gaps[len(gaps) // 2]:.2f}",
                )

    print_table([title, "our rule", "cells matched", "median gap in dB"], rows())


def example() -> None:
    """One column of Souli's tables, to show what a match is."""

    def rows():
        for cell in cells("souli-tables.csv"):
            if (cell["image"], cell["noise"]) == ("boat", "0.3") and cell["reproduced_by"]:
                rule = cell["reproduced_by"]
                runs = (ours("boat", "0.3", rule, is_fair) for is_fair in (False, True))
                found = (f"{run['psnr']:.4f} ({run['iterations']})" for run in runs)
                yield (
                    shown(cell["printed_as"]),
                    f"{cell['psnr']} ({cell['iterations']})",
                    rule,
                    *found,
                )

    print_table(["printed as", "printed", "our rule", "under `yin-2022`", "fair"], rows())


def souli() -> None:
    listed = [c for c in cells("souli-tables.csv") if c["printed_as"] not in WITHOUT_FORMULA]
    marked = [is_met(cell, cell["reproduced_by"]) for cell in listed if cell["reproduced_by"]]
    print_table(["marked cells", "matched"], [(len(marked), sum(marked))])
    tally(listed, "printed_as", SOULI_RAN)


def hemici() -> None:
    listed = [cell for cell in cells("published.csv") if cell["source"] == "Hemici 2026"]
    for pictures in ("barbara", "bridge"), ("baboon",):
        chosen = [cell for cell in listed if cell["image"] in pictures]
        tally(chosen, "solver", HEMICI_RAN, f"on {' and '.join(pictures)}, printed as")


def kybernetika() -> None:
    listed = [cell for cell in cells("published.csv") if cell["source"] == "Hemici et al. 2024"]
    tally(listed, "solver", {"RMILHS": "RMILHS-printed"})


def psnr() -> None:
    """Each paper's own rule: as printed, under the protocol, and in a fair run."""
    by_row = defaultdict(dict)
    for cell in cells("published.csv"):
        if (rule := cell["solver"]) in CLAIMED:
            runs = (ours(cell["image"], cell["noise"], rule, is_fair) for is_fair in (False, True))
            values = float(cell["psnr"]), *(run["psnr"] for run in runs)
            by_row[rule, cell["image"]][cell["noise"]] = " / ".join(f"{v:.2f}" for v in values)
    rows = ((*row, *(by_row[row].get(noise, "") for noise in DENSITIES)) for row in sorted(by_row))
    print_table(["rule", "picture", *(f"{100 * float(noise):.0f} %" for noise in DENSITIES)], rows)


if __name__ == "__main__":
    run_parts(__doc__, example, souli, hemici, kybernetika, psnr)
