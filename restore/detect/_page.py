"""The detector `page`, for scans of writing and of drawings."""

from restore.detect._common._summary import with_defects
from restore.detect._detector import Diagnosis
from restore.detect._frame import MARGIN, Frame
from restore.detect._inspecting import Inspecting
from restore.detect._none import Nothing
from restore.detect._profile import Profile
from restore.detect._report import NoiseReport
from restore.detect.page._find import find
from restore.detect.page._ink import Tones

_NO_PAGE = "this is no page, since little of it is blank paper"


class Page(Inspecting):
    """Removes the specks on the paper that are at most `size` pixels wide."""

    def __init__(self, size: str = "auto") -> None:
        self.size = int(size) if size.strip().isdecimal() else None
        # A speck must fit in a band's margin.
        if size.strip() != "auto" and not 1 <= (self.size or 0) <= MARGIN:
            raise ValueError(
                f"the size of page must be auto or a whole number from 1 to {MARGIN}, not {size!r}"
            )

    def diagnose(self, frame: Frame) -> Diagnosis:
        profile = Profile(frame)
        value_range, (low, high) = frame.nominal_range(profile.pieces), profile.extremes
        is_page = low == high or profile.is_two_tone or Tones.of(profile).is_page
        doubt = {} if is_page else {"suspected": _NO_PAGE, "advice": "--detector spots"}
        report = NoiseReport("none", value_range, **doubt)  # type: ignore[arg-type]
        clean = Nothing(detector="page", value_range=value_range, noise=report)
        if low == high or not is_page:
            return clean
        tones = (low, high) if profile.is_two_tone and len(profile.channels) == 1 else None
        return with_defects(clean, find(profile, self.size), "page", tones=tones)
