"""What the detectors for real files share: they read how a frame is stored, and map a stack."""

import copy
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from restore.detect._common._defects import Defects
from restore.detect._detector import Detector, Diagnosis
from restore.detect._frame import Frame, Storage
from restore.detect._profile import Profile
from restore.detect._profile._no_data import flags_of, padding_of
from restore.detect._profile._stack import StackProfile

# So many frames, spread over a stack, may stand for the others.
_PROFILED = 8


class Inspecting(Detector):
    def storage(self, frame: Frame) -> Storage:
        return _storage_of(Profile(frame))


def _storage_of(profile: Profile) -> Storage:
    # Bytes are too few to spare one for a flag, and everyday pictures should lose no time here.
    if profile.planes[0].dtype == np.uint8:
        return Storage(grey=profile.is_grey)
    return Storage(flags_of(profile) or padding_of(profile), profile.is_grey)


class MapsBadPixels(Inspecting):
    """Also repairs, in every frame of a stack, the pixels that are always bad."""

    _always: Defects | None = None
    _profiles = StackProfile()

    @property
    def always_bad(self) -> np.ndarray | None:  # type: ignore[override]
        if self._always is None:
            return None
        mask = np.zeros(self._always.shape, np.bool_)
        mask.put(self._always.all_places, True)
        return mask

    def for_stack(self, frames: Sequence[Frame]) -> Detector:
        from restore.detect._common._sampling import spread_over
        from restore.detect.sensor._bad_pixel_map import MOST_FRAMES, always_bad

        mapped, some = copy.copy(self), spread_over(frames, MOST_FRAMES)
        mapped._profiles = StackProfile(spread_over(some, _PROFILED))
        mapped._always = self.wanted(always_bad(some, mapped.profile_of))
        return mapped

    def diagnose(self, frame: Frame) -> Diagnosis:
        return self.diagnose_profiled(self.profile_of(frame))

    @abstractmethod
    def diagnose_profiled(self, profile: Profile) -> Diagnosis: ...

    def defects_in(self, planes: np.ndarray) -> list[Diagnosis | None]:
        return [
            self.diagnose_profiled(profile)
            if profile and _storage_of(profile) == Storage()
            else None
            for profile in self._profiles.of_alike(planes)
        ]

    def with_map(self, always_bad: Defects) -> "MapsBadPixels":
        mapped = copy.copy(self)
        mapped._always = always_bad
        return mapped

    def profile_of(self, frame: Frame) -> Profile:
        """The stack's, unless this frame differs."""
        return self._profiles.of(frame)

    def wanted(self, defects: Defects) -> Defects:
        """Those that this detector is asked to remove."""
        return defects

    def with_always_bad(self, defects: Defects) -> Defects:
        if self._always is None or self._always.shape != defects.shape:
            return defects
        return defects.joined(self._always)
