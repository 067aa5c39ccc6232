"""One run on a picture: corrupt it, restore it, score it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from restore.batch._custom_code import all_unpacked
from restore.batch._kind import Measured, Row, Solver, curve
from restore.batch._kinds._common import restart_fields, warm_up
from restore.batch._kinds.pictures import _baselines
from restore.batch._kinds.pictures._detectors import Detector, mistakes, stand_in
from restore.batch._kinds.pictures._sources import Original
from restore.batch._solver_list import method_of, stand_in_for
from restore.batch._values import Options
from restore.pipeline import SCALARS

PREVIEWS = "previews"
PREVIEW_SIDE = 320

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
        from restore.pipeline import add_noise

        (clean, value_range), case = self.original, self.case
        noisy = add_noise(
            clean, case["noise"], seed=case["seed"], kind=case["noise_kind"], levels=value_range
        )
        self._warm_up(noisy)
        detector = self.detector and self.detector.unpack()
        image, mask, fields, norms = self._restore(
            method_of(self.solver), detector, noisy, self.original
        )
        if mask is not None:
            fields |= mistakes(mask, clean, noisy)
        pictures = {"clean": clean, "noisy": noisy, "restored": image}
        files = {path: pictures[role] for role, path in self.outputs.items() if path in self.wanted}
        for role, name in self.previews.items():
            if (path := f"{PREVIEWS}/{name}") in self.wanted:
                files[path] = _preview(pictures[role], value_range, smooth=role != "noisy")
        fields["output"] = self.outputs.get("restored")
        return Measured(fields, {**curve(norms), **self.previews}, files)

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
        fields = {name: getattr(result, name) for name in SCALARS} | {"status": "ok"}
        fields |= restart_fields(self.solver, result._replaced)
        return result.image, result.mask, fields, result.history.gradient_norm


def _preview(pixels: np.ndarray, value_range: tuple[float, float], *, smooth: bool) -> np.ndarray:
    """Small, in 8 bits. Noise is not smoothed, which would turn it into a grey veil."""
    from PIL import Image

    if pixels.shape[2:] not in ((), (3,)):
        pixels = pixels[..., 0]
    if pixels.dtype != np.uint8 or value_range != (0, 255):
        scaled = (pixels.astype(np.float32) - value_range[0]) * (
            255 / (value_range[1] - value_range[0])
        )
        pixels = scaled.round().clip(0, 255).astype(np.uint8)
    picture = Image.fromarray(pixels)
    resampling = Image.Resampling.BICUBIC if smooth else Image.Resampling.NEAREST
    picture.thumbnail((PREVIEW_SIDE, PREVIEW_SIDE), resampling, reducing_gap=None)
    return np.asarray(picture)
