"""The functional `edge`."""

from collections.abc import Callable

import numpy as np

from restore._arrays import (
    WORKING_RANGE,
    Range,
    delivered,
    from_working_scale,
    put_back,
    to_working_scale,
)
from restore.functionals._functional import Functional, Gaps
from restore.functionals._solver import Minimiser
from restore.functionals.edge._listed import ListedObjective
from restore.functionals.edge._objective import EdgeObjective

# The share of unknown samples up to which the list is the faster form: benchmarks/speed.py forms.
LISTED_UP_TO = 0.18


class Edge(Functional):
    bytes_a_sample = 64

    def solve(
        self, gaps: Gaps, minimise: Minimiser, progress: Callable[[float], None]
    ) -> np.ndarray:
        if _are_few(gaps.unknown):
            return self._listed(gaps.start, gaps.value_range, gaps.unknown, gaps.absent, minimise)
        work = to_working_scale(gaps.start, gaps.value_range, minimise.real)
        work = self._on_grid(work, gaps.unknown, gaps.absent, minimise)
        return put_back(work, gaps.unknown, gaps.start, gaps.value_range)

    def minimised(
        self, work: np.ndarray, unknown: np.ndarray, absent: np.ndarray | None, minimise: Minimiser
    ) -> np.ndarray:
        """From a start on the working scale, which it takes over."""
        if _are_few(unknown):
            return self._listed(work, WORKING_RANGE, unknown, absent, minimise)
        return self._on_grid(work, unknown, absent, minimise)

    def _on_grid(
        self, work: np.ndarray, unknown: np.ndarray, absent: np.ndarray | None, minimise: Minimiser
    ) -> np.ndarray:
        objective = EdgeObjective(unknown, self.potential, absent=absent)
        return minimise(objective, work.reshape(-1), WORKING_RANGE).reshape(unknown.shape)

    def _listed(
        self,
        planes: np.ndarray,
        value_range: Range,
        unknown: np.ndarray,
        absent: np.ndarray | None,
        minimise: Minimiser,
    ) -> np.ndarray:
        places = np.flatnonzero(unknown)
        objective = ListedObjective(
            planes, value_range, unknown, places, absent, self.potential, minimise.real
        )
        values = from_working_scale(
            minimise(objective, objective.start, objective.box), value_range
        )
        # The range bounds the result, unless samples beside the unknown ones lie beyond it.
        beyond = np.subtract(objective.box, WORKING_RANGE) / WORKING_RANGE[1]
        low, high = value_range + beyond * (value_range[1] - value_range[0])
        planes.reshape(-1)[places] = delivered(values, (low, high), planes.dtype)
        return planes


def _are_few(unknown: np.ndarray) -> bool:
    return 0 < int(np.count_nonzero(unknown)) <= LISTED_UP_TO * unknown.size
