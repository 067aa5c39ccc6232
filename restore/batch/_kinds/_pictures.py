"""Experiments on pictures: pictures × noise levels × seeds × solvers × functionals."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from restore.batch import _values as values
from restore.batch._kind import COSTS, EFFORT, Case, Kind, Measure, Measured, Solver, curve, digest
from restore.batch._kinds import _baselines
from restore.batch._kinds._common import LOOP_READERS, warm_up
from restore.batch._kinds._picture_sources import Original, load, named_sources, read_sources
from restore.batch._solver_list import Other, method_of, solver_list, stand_in_for
from restore.batch._values import Options
from restore.files import Picture, lossless_suffix
from restore.pipeline import SCALARS

PSNR = Measure("psnr", "PSNR (dB)", ".2f", highest_wins=True)
PREVIEWS = "previews"
PREVIEW_SIDE = 320

_PREVIEWED_PICTURES = 8
_REHEARSAL_SIDE = 64


class Pictures(Kind):
    name = "pictures"
    readers: ClassVar = {
        "pictures": read_sources,
        "standard": values.several(values.text),
        "folder": values.text,
        "noise": values.several(values.density),
        "seeds": values.seeds,
        "functional": values.several(values.text),
        "save_pictures": values.switch,
    }
    setting_readers: ClassVar = {
        "detector": values.keyword,
        "potential": values.keyword,
        "alpha": values.positive,
        "tol": values.number,
        **LOOP_READERS,
    }
    defaults: ClassVar = {
        **{"noise": [0.3, 0.5, 0.7, 0.9], "seeds": [0], "solvers": ["RMILHS"]},
        **{"functional": ["edge"], "detector": "auto", "potential": "sqrt", "alpha": 100.0},
        **{"tol": 1e-4, "maxiter": 300},
    }
    columns: ClassVar = {
        **{"image": str, "noise": float, "seed": int, "solver": str, "functional": str},
        **{"psnr": float, "relative_error": float, "ssim": float, **EFFORT},
        **{"detected": int, "output": str},
    }
    down = ("image", "noise")
    variants = ("functional", "detector")
    measures = (
        PSNR,
        Measure("ssim", "SSIM", ".4f", highest_wins=True),
        Measure("relative_error", "Relative error", ".4f"),
        *COSTS,
    )
    curve_title = "gradient norm"

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self.solvers = list(self._checked_solvers())
        self._sources = named_sources(options)
        self._digests = {name: load(name, source).digest for name, source in self._sources.items()}
        self._loaded: dict[str, Original] = {}

    def _checked_solvers(self) -> Iterator[Solver]:
        from restore.functionals import FUNCTIONALS
        from restore.pipeline import Options as Checked

        read = values.several(values.one_of(FUNCTIONALS, "functional"))
        functionals = read(self.options["functional"])
        Checked.of(**self.settings)
        for solver in solver_list(self.options["solvers"], {**_baselines.BASELINES, "YSD": {}}):
            if _is_baseline(solver):
                _baselines.check_parameters(solver.method)
                yield solver
                continue
            for functional in functionals:
                Checked.of(solver=method_of(solver), functional=functional, **self.settings)
                yield replace(solver, labels={"functional": functional})

    def cases(self) -> Iterator[Case]:
        seeds = self.options["seeds"]
        for place, (name, identity) in enumerate(self._digests.items()):
            for noise, seed in product(self.options["noise"], seeds):
                is_previewed = place < _PREVIEWED_PICTURES and seed == seeds[0]
                yield Case({"image": name, "noise": noise, "seed": seed}, is_previewed, identity)

    def task(self, case: Case, solver: Solver, key: str, folder: Path) -> Callable[[], Measured]:
        previews = {}
        if case.data:
            noisy = f"{digest(case.identity, case.labels)}.png"
            previews = {"clean": f"{case.identity}.png", "noisy": noisy, "restored": f"{key}.png"}
        outputs = self._outputs(case, solver, key)
        paths = [*outputs.values(), *(f"{PREVIEWS}/{name}" for name in previews.values())]
        wanted = {path for path in paths if key in path or not (folder / path).exists()}
        original, noise, seed = self._original(case), case.labels["noise"], case.labels["seed"]
        return _Run(original, noise, seed, solver, self.settings, outputs, previews, wanted)

    def required_files(self, case: Case, solver: Solver, key: str) -> list[str]:
        return list(self._outputs(case, solver, key).values())

    def described(self) -> Options:
        kept = {k: v for k, v in super().described().items() if k not in ("standard", "folder")}
        return kept | {"pictures": self._digests}

    def _original(self, case: Case) -> Original:
        """One picture is held at a time, however many there are."""
        name = case.labels["image"]
        if name not in self._loaded:
            self._loaded = {name: load(name, self._sources[name])}
            if self._loaded[name].digest != case.identity:
                raise ValueError(f"the picture {name} has changed meanwhile; run the command again")
        return self._loaded[name]

    def _outputs(self, case: Case, solver: Solver, key: str) -> dict[str, str]:
        if not self.options.get("save_pictures"):
            return {}
        pixels = self._original(case).pixels
        suffix = lossless_suffix(Picture(pixels, colour=pixels.ndim == 3))
        image, noise, seed = case.labels.values()
        start = f"pictures/{_file_name(image)}-{noise:g}-{seed}"
        return {
            "noisy": f"{start}-noisy-{digest(case.identity, case.labels)}{suffix}",
            "restored": f"{start}-{_file_name(solver.name)}-{key}{suffix}",
        }


def _is_baseline(solver: Solver) -> bool:
    return isinstance(solver.method, Other) and solver.method.name in _baselines.BASELINES


def _file_name(text: str) -> str:
    return re.sub(r"[^\w+]+", "_", text)[-24:]


@dataclass(frozen=True)
class _Run:
    original: Original
    noise: float
    seed: int
    solver: Solver
    settings: Options
    outputs: dict[str, str]
    previews: dict[str, str]
    wanted: set[str]
    """Those of the files that no other run has made."""

    def __call__(self) -> Measured:
        from restore.pipeline import add_noise

        clean, levels = self.original
        noisy = add_noise(clean, self.noise, seed=self.seed, levels=levels)
        self._warm_up(noisy)
        image, fields, norms = self._restore(method_of(self.solver), noisy, self.original)
        pictures = {"clean": clean, "noisy": noisy, "restored": image}
        files = {path: pictures[role] for role, path in self.outputs.items() if path in self.wanted}
        for role, name in self.previews.items():
            if (path := f"{PREVIEWS}/{name}") in self.wanted:
                files[path] = _preview(pictures[role], levels, smooth=role != "noisy")
        fields["output"] = self.outputs.get("restored")
        return Measured(fields, {**curve(norms), **self.previews}, files)

    def _warm_up(self, noisy: np.ndarray) -> None:
        corner = np.s_[:_REHEARSAL_SIDE, :_REHEARSAL_SIDE]
        small = self.original._replace(pixels=self.original.pixels[corner])
        stand_in = stand_in_for(self.solver)
        what = stand_in, *self.solver.labels.values(), noisy.dtype, noisy.ndim, self.noise > 0
        warm_up(what, lambda: self._restore(stand_in, noisy[corner], small))

    def _restore(self, method: Any, noisy: np.ndarray, original: Original) -> _baselines.Restored:
        from restore.pipeline import denoise

        if _is_baseline(self.solver):
            return _baselines.run_baseline(self.solver.method, noisy, original, self.settings)
        result = denoise(
            noisy,
            solver=method,
            reference=original.pixels,
            **self.solver.labels,
            **self.settings,
            **_baselines.picture_keywords(original),
        )
        fields = {name: getattr(result, name) for name in SCALARS} | {"status": "ok"}
        return result.image, fields, result.history.gradient_norm


def _preview(pixels: np.ndarray, levels: tuple[float, float], *, smooth: bool) -> np.ndarray:
    """Small, in 8 bits. Noise is not smoothed, which would turn it into a grey veil."""
    from PIL import Image

    if pixels.shape[2:] not in ((), (3,)):
        pixels = pixels[..., 0]
    if pixels.dtype != np.uint8 or levels != (0, 255):
        scaled = (pixels.astype(np.float32) - levels[0]) * (255 / (levels[1] - levels[0]))
        pixels = scaled.round().clip(0, 255).astype(np.uint8)
    picture = Image.fromarray(pixels)
    resampling = Image.Resampling.BICUBIC if smooth else Image.Resampling.NEAREST
    picture.thumbnail((PREVIEW_SIDE, PREVIEW_SIDE), resampling, reducing_gap=None)
    return np.asarray(picture)
