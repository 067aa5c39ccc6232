"""The detector `random`, which takes impulses to be there, however few are seen."""

from dataclasses import replace

from restore.detect._detector import Diagnosis
from restore.detect._findings import Findings
from restore.detect._frame import Frame
from restore.detect._inspecting import Inspecting
from restore.detect._profile import Profile
from restore.detect.degraded import _find as degraded
from restore.detect.random import _find as random


class AssumedRandom(Inspecting):
    def diagnose(self, frame: Frame) -> Diagnosis:
        profile = Profile(frame)
        if profile.zoom is None:
            return replace(_diagnosis(profile), mosaic=bool(frame.mosaic))
        return profile.zoom.applied_to(_diagnosis(Profile(profile.zoom.reduced_frame(frame))))


def _diagnosis(profile: Profile) -> Diagnosis:
    if profile.extremes[0] == profile.extremes[1]:
        return Findings(profile).nothing()
    found = degraded.find(profile, insist=True)
    wide = found.blobs or found.diagnosis
    return wide or random.find(profile, found.densities, compressed=found.degraded)
