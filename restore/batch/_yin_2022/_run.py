"""One run under the protocol."""

from typing import Any

import numpy as np

from restore.batch._kind import EFFORT_APART
from restore.batch._kinds.pictures._baselines import Restored, scores
from restore.batch._kinds.pictures._run import PictureRun
from restore.batch._kinds.pictures._sources import Original
from restore.batch._yin_2022._descent import Descent
from restore.batch._yin_2022._objective import WrongGradient
from restore.batch._yin_2022._pictures import BORDERS, bordered, corrupted, detected
from solvers._cg import Settings, Stop
from solvers._runtime import Stopwatch


class Yin2022Run(PictureRun):
    def _noisy(self) -> np.ndarray:
        return corrupted(self.original.pixels, self.case["noise"])

    def _restore(
        self, method: Any, detector: Any, noisy: np.ndarray, original: Original
    ) -> Restored:
        settings = Settings.of(method, restart=self.settings.get("restart"))
        width = BORDERS[self.case["noise"]]
        watch = Stopwatch()
        extended = bordered(noisy, width)
        mask = detected(extended, width)
        framed = extended[width - 1 : 1 - width, width - 1 : 1 - width]
        start = noisy.astype(float).ravel()
        descent = Descent(WrongGradient(framed, mask), start, mask.ravel(), settings)
        reason = descent.run()
        image = np.floor(descent.x.reshape(noisy.shape) + 0.5).clip(0, 255).astype(np.uint8)
        counts = ("iterations", "evaluations", "restarts", *EFFORT_APART)
        fields = {
            "cpu_time": watch.cpu,
            "wall_time": watch.wall,
            **{name: getattr(descent, name) for name in counts},
            "detected": np.count_nonzero(mask),
            "status": "unsolved" if reason is Stop.NOT_FINITE else "ok",
            "stop_reason": reason.value,
        }
        return image, mask, fields | scores(original, image), descent.norms
