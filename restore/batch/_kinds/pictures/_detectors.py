"""The detectors of an experiment on pictures, and their mistakes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from restore.batch._custom_code import CustomCode, is_custom
from restore.batch._kind import Recorded, Row
from restore.batch._solver_list import distinct
from solvers._input import parse_spec, spelling


@dataclass(frozen=True)
class _BuiltIn(Recorded):
    def unpack(self) -> str:
        return self.name


Detector = CustomCode | _BuiltIn


def detector_list(given: Iterable[Any]) -> list[Detector]:
    found: list[Detector] = list(map(_detector, given))
    return distinct(found)


def stand_in(detector: Detector) -> Any:
    """A detector that runs the same code of ours, and none of a user's."""
    return _brightest if isinstance(detector, CustomCode) else detector.name


def mistakes(mask: np.ndarray, clean: np.ndarray, noisy: np.ndarray) -> Row:
    """An impulse that fell on its own value did no harm, and so is none."""
    hit = noisy != clean
    return {"missed": np.count_nonzero(hit & ~mask), "false_alarms": np.count_nonzero(mask & ~hit)}


def _detector(spec: Any) -> Detector:
    from restore.detect import DETECTORS, detector_for

    built = detector_for(spec)
    name, given = parse_spec(spec) if isinstance(spec, str) else ("", {})
    listed = ",".join(f"{key}={value}" for key, value in sorted(given.items()))
    parameters = f":{listed}" if listed else ""
    if not is_custom(spec):
        return _BuiltIn(spelling(name, DETECTORS, "detector") + parameters.lower(), "")
    custom = CustomCode.of(built, "detector", spec)
    return replace(custom, name=custom.name + parameters)


def _brightest(image: np.ndarray) -> np.ndarray:
    return image == image.max()
