"""What to try when `auto` has left something, or has changed nothing."""

import re

from restore.detect._profile import Profile
from restore.detect.page._ink import Tones

PAGE = "--detector page"
_FLAG_AND_VALUE = re.compile(r"--[a-z-]+ [^\s;]+")


def speckled_page(profile: Profile, least: int = 1) -> str:
    """Specks that are as large as full stops are for the user to ask for.

    Only those of `least` pixels or more count.
    """
    tones = Tones.of(profile)
    if not _may_be_page(profile, tones):
        return ""
    from restore.detect.page._find import is_speckled_page

    if not is_speckled_page(profile, tones, least):
        return ""
    return f"this looks like a page with specks; {PAGE} would remove them and keep the writing"


def _may_be_page(profile: Profile, tones: Tones) -> bool:
    """Bright marks on a dark ground are more often stars, unless the scan has one bit."""
    if profile.is_two_tone and len(profile.channels) == 1:
        return not profile.one_count or tones.paper > tones.ink
    return tones.is_page and tones.paper > tones.ink and profile.is_display_image


def flags_in(suspected: str) -> str:
    found = _FLAG_AND_VALUE.search(suspected)
    return found[0] if found else ""


def gentlest_flags(profile: Profile) -> str:
    """For a user who sees specks where none were found."""
    if _may_be_page(profile, Tones.of(profile)):
        return PAGE
    if profile.is_display_image or profile.frame.sensitivity == "high":
        return "--detector spots"
    return f"--sensitivity {'normal' if profile.frame.sensitivity == 'low' else 'high'}"
