"""One run on a picture: corrupt it, restore it, score it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from restore.batch._custom_code import all_unpacked
from restore.batch._kind import EFFORT_APART, Measured, Row, Solver, curve
from restore.batch._kinds._common import restart_fields, warm_up
from restore.batch._kinds.pictures import _baselines
from restore.batch._kinds.pictures._detectors import Detector, mistakes, stand_in
from restore.batch._kinds.pictures._previews import (
    PREVIEWS,
    Box,
    busiest_box,
    detail,
    detail_name,
    preview,
)
from restore.batch._kinds.pictures._sources import Original
from restore.batch._solver_list import method_of, stand_in_for
from restore.batch._values import Options
from restore.pipeline import SCALARS

_REHEARSAL_SIDE = 64


@dataclass(frozen=True)
class PictureRun:
    original: Original
    case: Row
    solver: Solver
    detector: Detector | None
    settings: Options
    outputs: dict[str, str]
    previews: dict[str, str]
    wanted: set[str]
    """Those of the files that no other run has made."""

    def __call__(self) -> Measured:
        clean, noisy = self.original.pixels, self._noisy()
        self._warm_up(noisy)
        detector = self.detector and self.detector.unpack()
        image, mask, fields, norms = self._restore(
            method_of(self.solver), detector, noisy, self.original
        )
        if mask is not None:
            fields |= mistakes(mask, clean, noisy)
        pictures = {"clean": clean, "noisy": noisy, "restored": image}
        files = {path: pictures[role] for role, path in self.outputs.items() if path in self.wanted}
        trace: Row = {**curve(norms), **self.previews}
        if self.previews:
            box = busiest_box(clean)
            files |= self._previews(pictures, box)
            trace["detail"] = np.divide(box, clean.shape[:2] * 2).round(4).tolist()
        fields["output"] = self.outputs.get("restored")
        return Measured(fields, trace, files)

    def _noisy(self) -> np.ndarray:
        from restore.pipeline import add_noise

        (clean, value_range), case = self.original, self.case
        return add_noise(
            clean, case["noise"], seed=case["seed"], kind=case["noise_kind"], levels=value_range
        )

    def _previews(self, pictures: dict[str, np.ndarray], box: Box) -> dict[str, np.ndarray]:
        files, value_range = {}, self.original.value_range
        for role, name in self.previews.items():
            if (path := f"{PREVIEWS}/{name}") in self.wanted:
                files[path] = preview(pictures[role], value_range, smooth=role != "noisy")
            if (path := detail_name(path)) in self.wanted:
                files[path] = detail(pictures[role], value_range, box)
        return files

    def _warm_up(self, noisy: np.ndarray) -> None:
        corner = np.s_[:_REHEARSAL_SIDE, :_REHEARSAL_SIDE]
        small = self.original._replace(pixels=self.original.pixels[corner])
        parts = stand_in_for(self.solver), self.detector and stand_in(self.detector)
        noise = self.case["noise"] > 0, self.case["noise_kind"]
        what = parts, self.solver.labels.get("functional"), noisy.dtype, noisy.ndim, noise
        warm_up(what, lambda: self._restore(*parts, noisy[corner], small))

    def _restore(
        self, method: Any, detector: Any, noisy: np.ndarray, original: Original
    ) -> _baselines.Restored:
        from restore.pipeline import denoise

        settings = all_unpacked(self.settings) | {"detector": detector}
        if _baselines.is_baseline(self.solver):
            return _baselines.run_baseline(self.solver.method, noisy, original, settings)
        result = denoise(
            noisy,
            solver=method,
            functional=self.solver.labels["functional"],
            reference=original.pixels,
            **settings,
            **_baselines.picture_keywords(original),
        )
        fields = {name: getattr(result, name) for name in (*SCALARS, *EFFORT_APART)}
        fields |= {"status": "ok", "coupling": result.coupling if noisy.ndim == 3 else None}
        fields |= restart_fields(self.solver, result._replaced)
        return result.image, result.mask, fields, result.history.gradient_norm
