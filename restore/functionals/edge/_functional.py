"""The functional `edge`."""

from collections.abc import Callable

import numpy as np

from restore._arrays import WORKING_RANGE, put_back, to_working_scale
from restore.functionals._functional import Functional, Gaps
from restore.functionals._solver import Minimiser
from restore.functionals.edge._objective import EdgeObjective


class Edge(Functional):
    bytes_a_sample = 64

    def solve(
        self, gaps: Gaps, minimise: Minimiser, progress: Callable[[float], None]
    ) -> np.ndarray:
        work = to_working_scale(gaps.start, gaps.levels, minimise.real)
        work = self.minimised(work, gaps.unknown, gaps.absent, minimise)
        return put_back(work, gaps.unknown, gaps.start, gaps.levels)

    def minimised(
        self, work: np.ndarray, unknown: np.ndarray, absent: np.ndarray | None, minimise: Minimiser
    ) -> np.ndarray:
        """From a start on the working scale, which it takes over."""
        objective = EdgeObjective(unknown, self.potential, absent=absent)
        return minimise(objective, work.reshape(-1), WORKING_RANGE).reshape(unknown.shape)
