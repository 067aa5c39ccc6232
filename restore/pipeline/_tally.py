"""What has been found and spent on a stack so far."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from restore._arrays import WORKING_RANGE
from restore.detect import Diagnosis, StackReport
from restore.pipeline._effort import Effort


@dataclass
class Tally:
    effort: Effort = field(default_factory=Effort)
    detected: int = 0
    found: StackReport = field(default_factory=StackReport)
    value_range: tuple[float, float] = WORKING_RANGE
    """The first frame's."""
    defect_map: np.ndarray | None = None
    relation: str = "unrelated"
    """What the frames were said to be."""
    disagreement: str = ""
    """Why they, or some of them, were not taken so."""
    disagreeing: int = 0
    """How many, if not all."""
    other_cpu: float = 0.0
    """Seconds on the threads that took frames of their own."""

    @property
    def facts(self) -> dict[str, Any]:
        """Under the names that `Result` has for them."""
        is_dropped = self.disagreement and not 0 < self.disagreeing < self.found.frames
        return {
            "detector": self.found.detector,
            "noise": self.found.noise,
            "stack": "unrelated" if is_dropped else self.relation,
            "detected": self.detected,
            "iterations": self.effort.iterations,
            "evaluations": self.effort.evaluations,
            "coupling": self.effort.coupling,
            "stop_reason": self.effort.stop_reason,
        }

    @property
    def warnings(self) -> list[str]:
        if not self.disagreement:
            return self.effort.warnings
        kind = "repeats" if self.relation == "repeats" else "a series"
        which = "the frames"
        if 0 < self.disagreeing < self.found.frames:
            which = f"{self.disagreeing:,} of {self.found.frames:,} frames"
        line = f"{which} do not agree as {kind} ({self.disagreement}), and are taken as unrelated"
        return [*self.effort.warnings, line]

    def note(self, number: int, diagnosis: Diagnosis) -> None:
        if number == 0:
            self.value_range = diagnosis.value_range
        self.found.add(diagnosis.noise, diagnosis.detector, diagnosis.candidates)
