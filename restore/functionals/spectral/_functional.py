"""The functional `spectral`."""

from collections.abc import Callable

import numpy as np

from restore._arrays import put_back, to_working_scale
from restore.functionals._functional import Functional, Gaps
from restore.functionals._solver import Minimiser
from restore.functionals.edge._functional import Edge
from restore.functionals.spectral._rounds import refine


class Spectral(Functional):
    bytes_a_sample = 200

    def solve(
        self, gaps: Gaps, minimise: Minimiser, progress: Callable[[float], None]
    ) -> np.ndarray:
        edge = Edge(self.potential)

        def refill(planes: np.ndarray, wider: np.ndarray) -> np.ndarray:
            return edge.minimised(gaps.guess(planes, wider), wider, None, minimise)

        work = to_working_scale(gaps.start, gaps.levels, minimise.real)
        work = edge.minimised(work, gaps.unknown, gaps.absent, minimise)
        work = refine(
            work, gaps.unknown, minimise.briefly, refill, lambda done, total: progress(done / total)
        )
        return put_back(work, gaps.unknown, gaps.start, gaps.levels)
