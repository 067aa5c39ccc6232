"""Frames that belong together: one map of bad pixels, and each frame compared with others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from restore.detect._common._combined import combined
from restore.detect._common._defects import Defects, Listed
from restore.detect._common._summary import with_defects
from restore.detect._detector import Detector, Diagnosis
from restore.detect._frame import Frame
from restore.detect._inspecting import MapsBadPixels
from restore.detect._none import NoDetector, Nothing
from restore.detect._profile import Profile
from restore.detect._report import NoiseReport
from restore.detect.stack._calibration import are_shown, bad_in_darks, blemishes
from restore.detect.stack._estimated import Estimated
from restore.detect.stack._find import MOVED, Finding, Search, find, has_drifted

# How many frames each is compared with: repeats, and in a series the one before and the one after.
_OTHERS = {True: 4, False: 2}
# So many frames are tried before the work, to see whether the stack is what it is said to be.
_TRIED = 3
# In σ of the projections' noise. Subtracting the dark frame does better for a lesser bad pixel.
_WORTH_REPAIR = 3.0


class Role(IntEnum):
    """What a frame of a tomography scan is, by the codes of NeXus's `image_key`."""

    PROJECTION = 0
    FLAT = 1
    DARK = 2
    INVALID = 3


def nearest(number: int, count: int, most: int) -> list[int]:
    """The positions nearest to one, among so many."""
    near = range(max(number - most, 0), min(number + most + 1, count))
    return sorted(near, key=lambda other: abs(other - number))[1 : most + 1]


@dataclass(frozen=True)
class Together:
    """What is known of a stack before its frames are restored. It can be pickled."""

    detector: Detector
    """It has seen the stack."""
    searches: Mapping[Role, Search] = field(default_factory=dict)
    """For the frames that are compared with others."""
    disagreement: str = ""
    """Why the frames are not compared, though they were said to belong together."""
    blemishes: np.ndarray | None = None
    """What the flats show, and correct. Repaired in some projections, it would leave a ring."""
    hits: Mapping[Role, Defects] = field(default_factory=dict)
    """In a flat or a dark frame that is the only one."""

    @classmethod
    def of(
        cls, detector: Detector, frames: Mapping[Role, Sequence[Frame]], relation: str
    ) -> "Together":
        """`relation` is "unrelated", "repeats" or "series", and concerns the projections."""
        main = frames[Role.PROJECTION]
        together = cls(detector.for_stack(main) if len(main) > 1 else detector)
        if isinstance(together.detector, MapsBadPixels) and len(frames) > 1:
            together = _calibrated(together.detector, frames)
        if relation == "unrelated" or isinstance(detector, NoDetector):
            return together
        searches: dict[Role, Search] = {}
        disagreement = "there is only one frame" if len(main) == 1 else ""
        for role, some in frames.items():
            if len(some) > 1 and role != Role.INVALID:
                is_main = role == Role.PROJECTION
                search = Search.of(some[0], is_still=relation == "repeats" or not is_main)
                if not (reason := _disagreement(some, search)):
                    searches[role] = search
                elif is_main:
                    disagreement = reason
        return replace(together, searches=searches, disagreement=disagreement)

    def others(self, role: Role) -> int:
        """How many frames of its kind a frame is compared with."""
        return _OTHERS[self.searches[role].is_still] if role in self.searches else 0

    def revised(
        self, alone: Diagnosis, frame: Frame, others: Mapping[int, Frame], role: Role
    ) -> tuple[Diagnosis, str]:
        """From the frame's own diagnosis and the others, by their distance from it.

        With it comes the reason why they were not compared, if they disagree.
        """
        finding = find(frame, others, self.searches[role]) if others else ""
        found, reason = (None, finding) if isinstance(finding, str) else (finding, "")
        if found is None and self.blemishes is None and role == Role.PROJECTION:
            return alone, reason
        always = wanted = Defects(frame.shape)
        if isinstance(self.detector, MapsBadPixels):
            always = self.detector.with_always_bad(always)
            wanted = self.detector.wanted(found.defects) if found and found.defects else wanted
            wanted = wanted.joined(self.hits[role]) if role in self.hits else wanted
            alone, own = _apart(alone, frame.shape)
            if role != Role.PROJECTION:
                own = Defects(frame.shape)
            for spared in (self.blemishes, found and found.moved):
                own = own if spared is None else own.with_spots(~np.isin(own.places, spared))
            own = own.joined(always)
        else:
            own, wanted = always, found.defects if found else wanted
        return _with_estimates(alone, own.joined(wanted), found, always), reason


def bad_pixels_of(darks: Sequence[Frame]) -> np.ndarray:
    """The map that dark frames give, as (height, width)."""
    found = bad_in_darks(darks)
    mask = np.zeros(found.shape, np.bool_)
    mask.put(found.places, True)
    return np.asarray(mask.any(axis=0))


def _calibrated(detector: MapsBadPixels, frames: Mapping[Role, Sequence[Frame]]) -> Together:
    """With one map from the projections, the flats and the darks."""
    from restore.detect.sensor._bad_pixel_map import always_bad

    main, hits = frames[Role.PROJECTION], {}
    shape = main[0].shape
    always = detector.with_always_bad(Defects(shape))
    flats, darks = (frames.get(role, ()) for role in (Role.FLAT, Role.DARK))
    found = {Role.FLAT: always_bad(flats)} if flats else {}
    if darks:
        sigma = min(np.median(noise.sigmas) for noise in Profile(main[0]).noise)
        found[Role.DARK] = bad_in_darks(darks, _WORTH_REPAIR * float(sigma))
    for role, defects in found.items():
        if defects.shape != shape:
            continue
        bad = detector.wanted(defects) if defects else defects
        if len(frames[role]) == 1 and len(bad.places):
            shared = are_shown(bad, frames[role][0], main, is_gain=role == Role.FLAT)
            hits[role] = Defects(shape, bad.places[~shared], bad.signs[~shared])
            bad = bad.with_spots(shared)
        always = always.joined(bad)
    return Together(
        detector.with_map(always), blemishes=blemishes(flats) if flats else None, hits=hits
    )


def _disagreement(frames: Sequence[Frame], search: Search) -> str:
    first, last = frames[0], frames[-1]
    if search.is_still and first.shape == last.shape and has_drifted(first, last, search):
        return MOVED
    reasons = []
    # A frame between others tells more than one at an end.
    first_tried, last_tried = (1, len(frames) - 2) if len(frames) > _TRIED else (0, len(frames) - 1)
    for number in sorted(set(np.linspace(first_tried, last_tried, _TRIED).astype(int).tolist())):
        near = nearest(number, len(frames), _OTHERS[search.is_still])
        finding = find(frames[number], {other - number: frames[other] for other in near}, search)
        reasons.append(finding if isinstance(finding, str) else "")
    # A single frame that disagrees is left out when its turn comes.
    return max(reasons) if 2 * reasons.count("") < len(reasons) else ""


def _apart(alone: Diagnosis, shape: tuple[int, ...]) -> tuple[Diagnosis, Defects]:
    """The diagnosis of any impulses, and the listed defects.

    A frame's own doubts are dropped: the other frames settle them.
    """
    noise = alone.noise
    is_listed = isinstance(alone, Listed) and alone.tones is None
    if noise is None or not (is_listed or noise.kind == "none"):
        return alone, Defects(shape)
    report = NoiseReport("none", noise.value_range, mosaic=noise.mosaic, reason=noise.reason)
    nothing = Nothing(
        detector=alone.detector, value_range=alone.value_range, mosaic=alone.mosaic, noise=report
    )
    return nothing, alone.defects if isinstance(alone, Listed) else Defects(shape)


def _with_estimates(
    impulses: Diagnosis, defects: Defects, found: Finding | None, always: Defects
) -> Diagnosis:
    has_spots = found is not None and len(found.estimates) > 0
    name = "stack" if has_spots else "sensor" if impulses.detector == "none" else impulses.detector
    whole = with_defects(impulses, defects, name)
    # Degraded impulses come with estimates of their own, which a pair of diagnoses would lose.
    if not (found and has_spots and defects) or (whole.noise and whole.noise.kind == "smeared"):
        return whole
    places = found.defects.places
    # A pixel that is always bad is so in the other frames too.
    has_value = np.isfinite(found.estimates) & ~np.isin(places, always.all_places)
    has_value &= np.isin(places, defects.places)
    report = whole.noise if impulses.noise else None
    estimated = Estimated(
        detector=name, value_range=whole.value_range, mosaic=whole.mosaic, noise=report,
        shape=defects.shape, places=defects.all_places, defects=defects,
        known=places[has_value], estimates=found.estimates[has_value],
    )  # fmt: skip
    return estimated if isinstance(impulses, Nothing) else combined(impulses, estimated, report)
