"""Experiments on pictures under the protocol: what it fixes, and what it refuses."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import numpy as np

from restore.batch import _values as values
from restore.batch._kind import Solver
from restore.batch._kinds._common import with_setup
from restore.batch._kinds.pictures._baselines import BASELINES, is_baseline
from restore.batch._kinds.pictures._kind import Pictures
from restore.batch._kinds.pictures._sources import Original
from restore.batch._solver_list import method_of, solver_list
from restore.batch._values import Options
from restore.batch._yin_2022 import NAME
from restore.batch._yin_2022._descent import MOST_TRIALS, SEARCH
from restore.batch._yin_2022._pictures import BORDERS, SEED
from restore.batch._yin_2022._run import Yin2022Run
from solvers._cg import Settings, resolve

_FIXED = {"seeds": [SEED], "noise_kind": ["salt-and-pepper"], "functional": [], "detector": []}
_FIXED_SETTINGS = Pictures.setting_readers.keys() - {"restart"}


class Yin2022(Pictures):
    setting_readers: ClassVar = {
        **Pictures.setting_readers,
        "protocol": values.one_of([NAME], "protocol"),
    }
    defaults: ClassVar = {"solvers": Pictures.defaults["solvers"], "noise": list(BORDERS)}
    run_type = Yin2022Run

    def __init__(self, options: Options) -> None:
        if fixed := [key for key in options if key in _FIXED or key in _FIXED_SETTINGS]:
            raise ValueError(f"the protocol {NAME} fixes {', '.join(fixed)}; leave that out")
        for density in options["noise"]:
            if density not in BORDERS:
                known = ", ".join(map(str, BORDERS))
                raise ValueError(f"the protocol {NAME} has the densities {known}, not {density:g}")
        super().__init__(options | _FIXED)

    def described(self) -> Options:
        return {key: value for key, value in super().described().items() if value not in ([], "")}

    def _checked_picture(self, name: str, original: Original) -> Original:
        pixels, least = original.pixels, max(map(BORDERS.__getitem__, self.options["noise"])) + 1
        if pixels.ndim == 3:
            raise ValueError(f"{name} is in colour; the protocol {NAME} takes grey pictures only")
        if pixels.dtype != np.uint8 or original.value_range != (0, 255):
            raise ValueError(f"{name} does not have 8 bits, as the protocol {NAME} needs")
        if min(pixels.shape) < least:
            raise ValueError(
                f"{name} is too small; the protocol {NAME} needs {least} pixels a side"
            )
        return original

    def _checked_solvers(self) -> Iterator[Solver]:
        listed, sweep = self.options["solvers"], self.options.get("sweep")
        search = f"weak Wolfe with δ = {SEARCH['delta']} and σ = {SEARCH['sigma']}"
        for solver in solver_list(listed, BASELINES, monotone=True, sweep=sweep):
            if solver.is_monotone or is_baseline(solver):
                raise ValueError(f"the protocol {NAME} runs CG rules only, not {solver.name}")
            rule = resolve(method_of(solver))
            if replace(rule.choices, restart=None).written():
                raise ValueError(
                    f"the protocol {NAME} fixes the line search, which {solver.name} sets"
                )
            restart = self.settings.get("restart")
            settings = Settings.of(rule, line_search="weak-wolfe", restart=restart, **SEARCH)
            setup = with_setup(solver, settings).setup
            yield replace(
                solver,
                labels={"functional": "edge", "detector": NAME},
                setup=setup | {"search": f"{search}, in at most {MOST_TRIALS} trials"},
            )
