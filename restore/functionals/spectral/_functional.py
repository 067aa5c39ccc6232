"""The functional `spectral`."""

from collections.abc import Callable

import numpy as np

from restore._arrays import put_back, to_working_scale
from restore.functionals._functional import Functional
from restore.functionals._gaps import Gaps
from restore.functionals._solver import Minimiser
from restore.functionals._start import first_guess
from restore.functionals.edge._functional import Edge
from restore.functionals.spectral._missed import missed_impulses
from restore.functionals.spectral._rounds import refine

_COLOURS = 3


class Spectral(Functional):
    bytes_a_sample = 200

    @property
    def joins_channels(self) -> bool:
        return True

    def solve(
        self, gaps: Gaps, minimise: Minimiser, progress: Callable[[float], None]
    ) -> np.ndarray:
        edge, apart = Edge(self.potential, self.coupling), Edge(self.potential)

        def refill(planes: np.ndarray, unknown: np.ndarray) -> np.ndarray:
            # The trial's one round in colour would lose to joined channels where all rounds win.
            return apart.minimised(first_guess(planes, unknown), unknown, None, minimise)

        work = to_working_scale(gaps.start, gaps.value_range, minimise.real)
        work = edge.minimised(work, gaps.unknown, gaps.absent, minimise)
        # A window cannot leave a cell out, so what must feed nothing is solved for, and dropped.
        lost = gaps.unknown
        if gaps.absent is not None:
            work, lost = first_guess(work, gaps.absent), lost | gaps.absent
        if len(work) == _COLOURS and (missed := missed_impulses(work, lost)).any():
            work, lost = first_guess(work, missed), lost | missed
        work = refine(work, gaps.unknown, lost, minimise.briefly, refill, progress)
        return put_back(work, gaps.unknown, gaps.start, gaps.value_range)
