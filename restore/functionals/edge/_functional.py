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
from restore.functionals._functional import Functional
from restore.functionals._gaps import Gaps
from restore.functionals._solver import Minimiser
from restore.functionals.edge._listed import ListedObjective
from restore.functionals.edge._objective import EdgeObjective
from restore.functionals.edge._relaxation import relax, sweeps_for
from restore.functionals.edge._sum import EdgeSum

# The share of unknown samples up to which the list is the faster form: benchmarks/speed.py forms.
LISTED_UP_TO = 0.18
# Joined channels list every pixel that has lost a sample, and so cross over sooner.
_JOINED_SHARE = 0.7


class Edge(Functional):
    bytes_a_sample = 64

    @property
    def joins_channels(self) -> bool:
        return bool(self.coupling)

    def solve(
        self, gaps: Gaps, minimise: Minimiser, progress: Callable[[float], None]
    ) -> np.ndarray:
        density = _density(gaps.unknown)
        if self._are_few(density):
            return self._listed(gaps, density, minimise)
        work = self._relaxed(gaps, density, minimise.real)
        if work is None:
            work = to_working_scale(gaps.start, gaps.value_range, minimise.real)
        work = self._on_grid(work, gaps.unknown, gaps.absent, minimise)
        return put_back(work, gaps.unknown, gaps.start, gaps.value_range)

    def minimised(
        self, work: np.ndarray, unknown: np.ndarray, absent: np.ndarray | None, minimise: Minimiser
    ) -> np.ndarray:
        """From a start on the working scale, which it takes over."""
        if self._are_few(density := _density(unknown)):
            return self._listed(Gaps(work, unknown, absent, WORKING_RANGE), density, minimise)
        return self._on_grid(work, unknown, absent, minimise)

    def _are_few(self, density: float) -> bool:
        return 0 < density <= LISTED_UP_TO * (_JOINED_SHARE if self.coupling else 1)

    def _relaxed(self, gaps: Gaps, density: float, real: type) -> np.ndarray | None:
        """The picture on the working scale with a better start, where that pays."""
        coupling = self.coupling or 0.0
        sweeps = sweeps_for(len(gaps.unknown), density, coupling)
        if sweeps is None or not gaps.is_rough or gaps.absent is not None:
            return None
        work = to_working_scale(gaps.start, gaps.value_range, real)
        relax(work, gaps.unknown, coupling, sweeps)
        return work

    def _on_grid(
        self, work: np.ndarray, unknown: np.ndarray, absent: np.ndarray | None, minimise: Minimiser
    ) -> np.ndarray:
        coupling = self.coupling or 0.0
        objective = EdgeObjective(unknown, self.potential, absent=absent, coupling=coupling)
        box = _box(objective, WORKING_RANGE)
        return minimise(objective, work.reshape(-1), box).reshape(unknown.shape)

    def _listed(self, gaps: Gaps, density: float, minimise: Minimiser) -> np.ndarray:
        planes, unknown, absent, value_range = (
            gaps.start,
            gaps.unknown,
            gaps.absent,
            gaps.value_range,
        )
        places, coupling = np.flatnonzero(unknown), self.coupling or 0.0
        objective = ListedObjective(
            planes, value_range, unknown, places, absent, self.potential, minimise.real, coupling
        )
        relaxed = self._relaxed(gaps, density, minimise.real)
        start = objective.start if relaxed is None else relaxed.take(places)
        values = from_working_scale(
            minimise(objective, start, _box(objective, objective.box)), value_range
        )
        # The range bounds the result, unless samples beside the unknown ones lie beyond it.
        beyond = np.subtract(objective.box, WORKING_RANGE) / WORKING_RANGE[1]
        low, high = value_range + beyond * (value_range[1] - value_range[0])
        planes.reshape(-1)[places] = delivered(values, (low, high), planes.dtype)
        return planes


def _box(objective: EdgeSum, around: Range) -> Range | None:
    """A channel that follows another may leave the range of the samples around it."""
    return around if objective.chroma is None else None


def _density(unknown: np.ndarray) -> float:
    return np.count_nonzero(unknown) / unknown.size
