"""Experiments on pictures: pictures × noises × seeds × solvers × functionals × detectors."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import ClassVar

from restore.batch import _values as values
from restore.batch._custom_code import all_unpacked
from restore.batch._kind import (
    COSTS_APART,
    EFFORT,
    EFFORT_APART,
    RESTARTS,
    Case,
    Kind,
    Measure,
    Measured,
    Solver,
    digest,
)
from restore.batch._kinds._common import (
    DENOISE_READERS,
    method_with_setup,
    with_custom_search,
    with_setup,
)
from restore.batch._kinds.pictures import _baselines
from restore.batch._kinds.pictures._detectors import detector_list
from restore.batch._kinds.pictures._previews import PREVIEWS, detail_name
from restore.batch._kinds.pictures._run import PictureRun
from restore.batch._kinds.pictures._sources import Original, load, named_sources, read_sources
from restore.batch._solver_list import method_of, solver_list
from restore.batch._values import Options
from restore.files import Picture, lossless_suffix
from restore.noise import DEFECTS, KINDS
from restore.pipeline import DEFAULTS

# Another seed moves a PSNR by about 0.1 dB, which is 1.2 % of the error.
PSNR = Measure("psnr", "PSNR (dB)", ".2f", highest_wins=True, chance=(0.1, 0))

_PREVIEWED_PICTURES = 8
# The papers' densities, and one at which a sensor's defects still stand alone.
_DENSITIES, _DEFECT_DENSITY = [0.3, 0.5, 0.7, 0.9], 0.001
# Missing samples need no detector, and no baseline takes NaN.
_NOISE_KINDS = [kind for kind in KINDS if kind != "missing"]
_SHARED = [name for name in DENOISE_READERS if name not in ("solver", "functional", "detector")]


class Pictures(Kind):
    name = "pictures"
    readers: ClassVar = {
        "pictures": read_sources,
        "standard": values.several(values.text),
        "folder": values.text,
        "noise": values.several(values.density),
        "seeds": values.seeds,
        "noise_kind": values.several(values.one_of(_NOISE_KINDS, "kind of noise")),
        "functional": values.several(DENOISE_READERS["functional"]),
        "detector": values.specs,
        "save_pictures": values.switch,
    }
    setting_readers: ClassVar = {name: DENOISE_READERS[name] for name in _SHARED}
    defaults: ClassVar = {
        **{"seeds": [0], "noise_kind": _NOISE_KINDS[:1], "solvers": [DEFAULTS["solver"]]},
        **{name: [DEFAULTS[name]] for name in ("functional", "detector")},
        **{name: DEFAULTS[name] for name in _SHARED if DEFAULTS[name] is not None},
    }
    columns: ClassVar = {
        **{"image": str, "noise": float, "seed": int, "solver": str, "functional": str},
        **{"psnr": float, "relative_error": float, "ssim": float, **EFFORT},
        **{"detected": int, "output": str},
        **{"noise_kind": str, "detector": str, "missed": int, "false_alarms": int, **RESTARTS},
        **{"coupling": float, **EFFORT_APART},
    }
    down = ("image", "noise_kind", "noise")
    variants = ("functional", "detector")
    measures = (
        PSNR,
        Measure("ssim", "SSIM", ".4f", highest_wins=True, chance=(0.002, 0)),
        Measure("relative_error", "Relative error", ".4f", chance=(0, 0.012)),
        *COSTS_APART,
    )
    side_by_side = ("iterations", "cpu_time", "psnr")
    run_type: ClassVar[type[PictureRun]] = PictureRun
    curve_title = "gradient norm"
    figures = (
        "restore.batch._report._pictures:psnr_by_noise",
        "restore.batch._report._pictures:psnr_differences",
        "restore.batch._report._sheets:before_and_after",
    )

    def __init__(self, options: Options) -> None:
        has_defects = any(kind in DEFECTS for kind in options["noise_kind"])
        super().__init__({"noise": [_DEFECT_DENSITY] if has_defects else _DENSITIES} | options)
        self.settings = with_custom_search(self.settings)
        self._detectors = {one.name: one for one in detector_list(options["detector"])}
        self.solvers = list(self._checked_solvers())
        self._sources = named_sources(options)
        self._has_colour = False
        self._digests = {
            name: self._checked_picture(name, load(name, source)).digest
            for name, source in self._sources.items()
        }
        self._loaded: dict[str, Original] = {}

    def _checked_picture(self, name: str, original: Original) -> Original:
        self._has_colour |= original.pixels.ndim == 3
        return original

    def _checked_solvers(self) -> Iterator[Solver]:
        from restore.pipeline import Options as Checked

        settings = all_unpacked(self.settings)
        Checked.of(**settings)
        listed, sweep = self.options["solvers"], self.options.get("sweep")
        for solver in solver_list(listed, _baselines.BASELINES, monotone=True, sweep=sweep):
            if _baselines.is_baseline(solver):
                solver = _baselines.checked(solver)
                takes_mask = solver.method.name not in _baselines.WITHOUT_DETECTOR
                yield from self._with_each_detector(solver) if takes_mask else [solver]
                continue
            for functional in self.options["functional"]:
                parts = Checked.of(solver=method_of(solver), functional=functional, **settings)
                if solver.is_monotone:
                    solver = method_with_setup(solver)
                else:
                    solver = with_setup(solver, parts.solver.settings, refining=False)
                yield from self._with_each_detector(solver, functional=functional)

    def _with_each_detector(self, solver: Solver, **labels: str) -> Iterator[Solver]:
        for name, detector in self._detectors.items():
            identity = digest(solver.identity, detector)
            yield replace(solver, labels={**labels, "detector": name}, identity=identity)

    def cases(self) -> Iterator[Case]:
        kinds, densities, seeds = (self.options[key] for key in ("noise_kind", "noise", "seeds"))
        for place, (name, identity) in enumerate(self._digests.items()):
            for kind, noise, seed in product(kinds, densities, seeds):
                is_previewed = place < _PREVIEWED_PICTURES and seed == seeds[0]
                labels = {"image": name, "noise": noise, "seed": seed, "noise_kind": kind}
                yield Case(labels, is_previewed, identity)

    def task(self, case: Case, solver: Solver, key: str, folder: Path) -> Callable[[], Measured]:
        previews = {}
        if case.data:
            noisy = f"{digest(case.identity, case.labels)}.png"
            previews = {"clean": f"{case.identity}.png", "noisy": noisy, "restored": f"{key}.png"}
        outputs = self._outputs(case, solver, key)
        small = [f"{PREVIEWS}/{name}" for name in previews.values()]
        paths = [*outputs.values(), *small, *map(detail_name, small)]
        wanted = {path for path in paths if key in path or not (folder / path).exists()}
        parts = solver, self._detectors.get(solver.labels.get("detector", "")), self.settings
        return self.run_type(self._original(case), case.labels, *parts, outputs, previews, wanted)

    def required_files(self, case: Case, solver: Solver, key: str) -> list[str]:
        return list(self._outputs(case, solver, key).values())

    def changes_since(self, earlier: Options) -> list[str]:
        if "coupling" in earlier or not (self._has_colour and self.settings.get("coupling")):
            return []
        return [
            "the earlier runs restored each colour channel alone, and these join the channels; "
            "to compare with them, add --coupling 0"
        ]

    def described(self) -> Options:
        kept = {k: v for k, v in super().described().items() if k not in ("standard", "folder")}
        return kept | {"pictures": self._digests, "detector": ",".join(self._detectors)}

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
        image, noise, seed, _ = case.labels.values()
        start = f"pictures/{_file_name(image)}-{noise:g}-{seed}"
        return {
            "noisy": f"{start}-noisy-{digest(case.identity, case.labels)}{suffix}",
            "restored": f"{start}-{_file_name(solver.name)}-{key}{suffix}",
        }


def _file_name(text: str) -> str:
    return re.sub(r"[^\w+]+", "_", text)[-24:]
