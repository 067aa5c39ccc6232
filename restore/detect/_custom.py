"""A custom detector: a function from pixels to their mask."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

from restore.detect._detection import Detection
from restore.detect._detector import Detector, Diagnosis, Progress
from restore.detect._frame import Frame, Tile
from solvers._input import checked_parameters, load_custom, located, parameter_defaults, read_custom


@dataclass(frozen=True)
class CustomDetector(Detector):
    function: Callable[..., Any]
    parameters: Mapping[str, float] = field(default_factory=dict)
    source: bytes | None = field(default=None, repr=False)
    """The text of its file, if it was loaded from one."""

    @classmethod
    def from_file(cls, path: Path, name: str, given: Mapping[str, str]) -> "CustomDetector":
        source = read_custom(path, "detector")
        function = load_custom(source, str(path), name, "detector")
        return cls(function, checked_parameters(given, parameter_defaults(function), name), source)

    @property
    def name(self) -> str:
        function = getattr(self.function, "func", self.function)
        return getattr(function, "__name__", type(function).__name__)

    def diagnose(self, frame: Frame) -> Diagnosis:
        return _ByFunction(
            detector=self.name,
            value_range=frame.nominal_range(),
            mosaic=bool(frame.mosaic),
            custom=self,
        )

    def mask_of(self, image: np.ndarray) -> np.ndarray:
        shape = image.shape
        try:
            answer = self.function(image, **self.parameters)
            mask = np.asarray(answer)
        except (Exception, SystemExit) as error:
            where = located(error, getattr(self.function, "func", self.function))
            raise ValueError(f"the detector {self.name} failed{where}") from error
        if mask.ndim == 0 or mask.dtype.kind not in "buif":
            raise self._refusal(f"a {type(answer).__name__}" if answer is not None else "None")
        if mask.shape not in (shape, shape[:2]):
            raise self._refusal(f"the shape {mask.shape} for a picture of shape {shape}")
        if mask.dtype.kind != "b" and not ((mask == 0) | (mask == mask.max())).all():
            raise self._refusal("numbers of several values")
        return mask.astype(bool)

    def _refusal(self, what: str) -> ValueError:
        code = getattr(getattr(self.function, "func", self.function), "__code__", None)
        where = f" in {code.co_filename}, line {code.co_firstlineno}," if code else ""
        return ValueError(
            f"the detector {self.name}{where} returned {what}; "
            "it must return a mask of the picture's shape, true at the bad samples"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickling by value forgets where a function was written, which its errors should say.
        is_plain = isinstance(self.function, FunctionType)
        file = self.function.__code__.co_filename if is_plain else None
        return _rebuilt, (self.function, self.parameters, self.source, file)


def _rebuilt(
    function: Any, parameters: Any, source: bytes | None, file: str | None
) -> CustomDetector:
    if file and function.__code__.co_filename != file:
        function.__code__ = function.__code__.replace(co_filename=file)
    return CustomDetector(function, parameters, source)


@dataclass(frozen=True, kw_only=True)
class _ByFunction(Diagnosis):
    custom: CustomDetector

    def detect(self, tile: Tile, progress: Progress) -> Detection:
        samples = tile.samples
        # A copy, since the function may write to it.
        image = np.array(
            samples[0] if len(samples) == 1 else np.moveaxis(samples, 0, -1), order="C"
        )
        mask = np.moveaxis(np.atleast_3d(self.custom.mask_of(image)), -1, 0)
        return Detection(np.array(np.broadcast_to(mask, samples.shape), order="C"))
