"""The levels and rates of thin noise, from its specks."""

from typing import NamedTuple

import numpy as np

from restore._arrays import Range
from restore.detect.fixed._rates import Rates, is_whole
from restore.detect.fixed._specks import Specks

# A value that is neither black nor white is a level once so many specks share it.
_REPEATS = 4
# The levels must explain this fraction of the specks. The others are the picture's.
_EXPLAINED = 0.8
# Beyond this fraction, no impulses of other values lie among them.
_ALL_EXPLAINED = 0.95
# Fewer specks than this may be glints, or a sensor's defects.
_SURE_SPECKS = 8
# So many specks give a usual rate. A channel without any takes it if it would show too few to
# tell, or if it has this part of its due among those that seemed to be the picture's.
_ENOUGH_TO_LEND, _FEWEST_DUE, _OF_DUE = 20, 3, 0.25


class Sparse(NamedTuple):
    noise: Rates
    sure: bool
    """There are enough specks, and hardly any has another value."""


def sparse_levels(specks: list[Specks], extremes: Range, scale: Range) -> Sparse | None:
    """None unless nearly all specks share one dark and one bright value."""
    values = np.concatenate([channel.values for channel in specks])
    jumps = np.concatenate([channel.jumps for channel in specks])
    levels, explained = list(extremes), 0
    for side, chosen in enumerate((jumps < 0, jumps > 0)):
        distinct, repeats = np.unique(values[chosen], return_counts=True)
        if len(distinct):
            commonest = float(distinct[repeats.argmax()])
            if repeats.max() >= _REPEATS or commonest == scale[side]:
                levels[side], explained = commonest, explained + int(repeats.max())
    low, high = levels
    if explained <= _EXPLAINED * len(values) or low >= high:
        return None
    rates = zip(*(_channel_rates(specks, level) for level in levels), strict=True)
    shared = np.concatenate([channel.whole for channel in specks])
    whole = len(specks) > 1 and is_whole(int(np.count_nonzero(shared)), explained)
    sure = explained >= max(_SURE_SPECKS, _ALL_EXPLAINED * len(values))
    return Sparse(Rates((low, high), list(rates), whole), sure)


def _channel_rates(specks: list[Specks], level: float) -> list[float]:
    counts = np.array([np.count_nonzero(channel.values == level) for channel in specks])
    trials = np.array([channel.trials(level) for channel in specks])
    rates = counts / trials
    if counts.sum() >= _ENOUGH_TO_LEND:
        usual = counts.sum() / trials[counts > 0].sum()
        doubted = np.array([np.count_nonzero(channel.all_values == level) for channel in specks])
        due = usual * trials
        rates[(due < _FEWEST_DUE) | ((counts == 0) & (doubted >= _OF_DUE * due))] = usual
    return list(rates.tolist())
