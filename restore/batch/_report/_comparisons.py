"""Solver against solver: which differences are more than chance."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations

import numpy as np

from restore.batch._kind import Measure
from restore.batch._report._grid import Grid
from restore.batch._report._statistics import LEVEL, corrected, difference, sign_test
from restore.batch._report._table import HEADLINE_ROWS, Table

_ALL_PAIRS_UP_TO = 10
# With fewer, even a clean sweep would not pass the sign test.
_FEWEST_PROBLEMS = 6
_OVER_PROBLEMS = (
    "A/tie/B counts problems: each goes to the solver that is cheaper on more of its sizes and "
    "starts. A failure loses to any success, and times within 10 % or 1 ms are equal."
)
_OVER_CASES = (
    "The protocol has one seed, so A/tie/B counts its pictures at each density. PSNRs within "
    "0.1 dB are equal, as are times within 10 % or 1 ms. A failure loses to any success."
)


def comparison(grid: Grid, measured: dict[Measure, np.ndarray]) -> Table | None:
    compared = {
        measure: values
        for measure, values in measured.items()
        if (measure.is_cost or measure == grid.measures[0])
        and not grid.repeats_evaluations(measure)
    }
    if len(grid.seeds) > 1:
        return _over_seeds(grid, compared)
    if grid.protocol:
        return _by_sign_test(grid, compared, grid.cases, _OVER_CASES)
    problems = [case[0] for case in grid.cases]
    return None if grid.has_one_seed else _by_sign_test(grid, compared, problems, _OVER_PROBLEMS)


def _pairs(grid: Grid) -> Iterator[tuple[int, int]]:
    """With many solvers, only the first against each of the others."""
    pairs = combinations(range(len(grid.solvers)), 2)
    return (pair for pair in pairs if pair[0] == 0 or len(grid.solvers) <= _ALL_PAIRS_UP_TO)


def _over_seeds(grid: Grid, compared: dict[Measure, np.ndarray]) -> Table:
    rows = []
    for measure, values in compared.items():
        sign = 1 if measure.highest_wins else -1
        found = {(a, b): difference(values[:, a], values[:, b]) for a, b in _pairs(grid)}
        tested = {pair: gap for pair, gap in found.items() if gap}
        p_values = corrected([gap.p for gap in tested.values()])
        for ((a, b), overall), p in zip(tested.items(), p_values, strict=True):
            gaps = (difference(case[[a], :], case[[b], :]) for case in values)
            tally = Counter(np.sign(sign * gap.mean) * gap.is_real for gap in gaps if gap)
            names = grid.solvers[a], grid.solvers[b]
            better = names[sign * overall.mean < 0] if overall._replace(p=p).is_real else "tie"
            figures = f"{overall.mean:+.3g}", f"{overall.spread:.2g}", _p(p), _counts(tally)
            rows.append([measure.title, *names, better, *figures])
    note = (
        "One solver is better only if the mean difference is larger than the spread (the standard "
        f"deviation between seeds) and a paired t-test over the {len(grid.seeds)} seeds gives "
        f"p < {LEVEL}, corrected for the number of pairs. A/tie/B counts single cases by the same "
        "rule, uncorrected. Cases with a failed run are left out."
    )
    return _table(["A − B", "spread", "p", "A/tie/B"], rows, note)


def _by_sign_test(
    grid: Grid, compared: dict[Measure, np.ndarray], units: Sequence[Hashable], counted: str
) -> Table | None:
    """`units` names, for each case, what it counts towards."""
    if len(set(units)) < _FEWEST_PROBLEMS:
        return None
    rows = []
    for measure, values in compared.items():
        tallies = {
            pair: _duel(grid, measure, values[..., 0], units, *pair) for pair in _pairs(grid)
        }
        p_values = corrected([sign_test(tally[1], tally[-1]) for tally in tallies.values()])
        for ((a, b), tally), p in zip(tallies.items(), p_values, strict=True):
            names = grid.solvers[a], grid.solvers[b]
            better = names[tally[1] < tally[-1]] if p < LEVEL else "tie"
            rows.append([measure.title, *names, better, _p(p), _counts(tally)])
    note = (
        f"{counted} One solver is better only if a sign test on these counts gives p < {LEVEL}, "
        "corrected for the number of pairs."
    )
    return _table(["p", "A/tie/B"], rows, note)


def _duel(
    grid: Grid, measure: Measure, values: np.ndarray, units: Sequence[Hashable], a: int, b: int
) -> Counter[int]:
    """The units that `a` wins (1), ties (0) and loses (-1). A unit's cases are not independent."""
    costs = np.where(np.isnan(values), np.inf, -values if measure.highest_wins else values)
    is_count = measure.form == ".0f"
    leads: Counter[Hashable] = Counter()
    for case, unit, (one, other) in zip(grid.cases, units, costs[:, [a, b]].tolist(), strict=True):
        if grid.runs(case, grid.solvers[a]) and grid.runs(case, grid.solvers[b]):
            counts = is_count or measure.differs(one, other)
            leads[unit] += counts * ((one < other) - (other < one))
    return Counter(int(np.sign(lead)) for lead in leads.values())


def _counts(tally: Counter[int]) -> str:
    return f"{tally[1]}/{tally[0]}/{tally[-1]}"


def _table(figures: list[str], rows: list[list[str]], note: str) -> Table:
    header = ["measure", "A", "B", "better", *figures]
    is_short = len(rows) <= HEADLINE_ROWS
    return Table("comparison", "Solver against solver", note, header, rows, 4, is_short)


def _p(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"
