"""The detector `auto`. Its whole policy is `RULES`, of which the first that matches wins.

docs/detection.md shows them as a table.
"""

from collections.abc import Callable
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from restore.detect._advice import flags_in, gentlest_flags
from restore.detect._by_region import by_region
from restore.detect._common._defects import Defects
from restore.detect._common._summary import with_defects
from restore.detect._detector import Diagnosis
from restore.detect._findings import SPARSE, Findings
from restore.detect._inspecting import MapsBadPixels
from restore.detect._profile import Profile

# Fewer pixels give too little evidence: in a picture, in one of two tones, and in a sensor's frame.
_TINY, _TINY_TWO_TONE, _TINY_SENSOR = 14 * 14, 48 * 48, 8 * 8
# In thinner noise, the few glints that the adaptive median takes too are much of the error.
_ORDINARY = 0.045
# Nearer to half, a level fills the adaptive median's widest window by chance, and is kept.
_HIGHEST_RATE = 0.46
# Under this density, impulses in a sensor's own numbers are its spots: the pixel classifier tells
# them from stars better than the other families do.
_RARE = 0.003
# Of a picture in two tones. Dirt that is this widespread is not told from stippling.
_SHADED = 0.05


class Rule(NamedTuple):
    name: str
    when: Callable[[Findings], object]
    use: Callable[[Findings], Diagnosis | None] = Findings.nothing
    """Detects the impulses."""
    defects: Callable[[Findings], Defects] | None = None
    """Lists the sensor's defects, which are repaired beside them."""


def is_tiny(f: Findings) -> bool:
    profile = f.profile
    if profile.is_two_tone:
        return profile.pixels < _TINY_TWO_TONE
    return profile.pixels < _TINY and not (profile.pixels >= _TINY_SENSOR and has_defects(f))


def is_sensor_frame(f: Findings) -> bool:
    return not (f.profile.has_8_bits or f.profile.has_dense_extremes)


def has_defects(f: Findings) -> bool:
    return is_sensor_frame(f) and f.sensor.sure


def is_fixed(f: Findings) -> bool:
    """Degraded salt and pepper keeps some impulses at the levels too."""
    return f.fixed.diagnosis is not None and (f.fixed.sure or not f.degraded.degraded)


def has_halftone_areas(f: Findings) -> bool:
    """Noise would strike the paper, the writing and the shading alike."""
    found = f.fixed.diagnosis if f.profile.is_two_tone else None
    if found is None:
        return False
    from restore.detect.page._patterns import halftone_areas

    black, pieces = f.profile.extremes[0], f.profile.planes
    shaded = (halftone_areas(piece[0] == black, found.noise.density).mean() for piece in pieces)
    return found.spares_blank_areas(pieces) or fmean(shaded) > _SHADED


def is_ordinary(f: Findings) -> bool:
    found = f.fixed.diagnosis
    return is_fixed(f) and found is not None and found.is_plain(_ORDINARY, _HIGHEST_RATE)


def has_true_levels(f: Findings) -> bool:
    return is_fixed(f) and f.fixed.diagnosis is not None and f.fixed.diagnosis.has_true_levels


def has_other_hot_pixels(f: Findings) -> bool:
    return is_fixed(f) and is_sensor_frame(f) and bool(f.defects_beside_fixed())


def has_sources(f: Findings) -> bool:
    """Stars would pass for impulses with the families that follow."""
    return not (f.profile.is_display_image or f.profile.has_dense_extremes) and f.sensor.has_sources


def has_few_tones(f: Findings) -> bool:
    is_few = f.profile.is_two_tone or f.profile.is_dithered_or_classes
    return is_few and not (is_sensor_frame(f) and f.defects())


def impulses_prevail(f: Findings, impulses: Diagnosis | None) -> bool:
    """Whether these impulses explain the frame better than a sensor's defects do."""
    if impulses is None or impulses.noise is None:
        return False
    profile, density = f.profile, impulses.noise.density
    if profile.is_display_image or profile.has_dense_extremes:
        if density > SPARSE or impulses.noise.kind != "random":
            return True
    elif profile.is_mosaic or (density < _RARE and len(profile.channels) == 1):
        return False
    return not f.sensor.sure


# fmt: off
RULES = [
    Rule("too small", when=is_tiny, use=Findings.too_small),
    Rule("ordered dithering", when=lambda f: f.profile.is_ordered_dither),
    Rule("low counts", when=lambda f: f.profile.one_count,
         use=Findings.sensor_doubts, defects=Findings.defects),
    Rule("sensor defects", when=has_defects,
         use=Findings.sensor_doubts, defects=Findings.defects),
    Rule("halftone areas", when=has_halftone_areas, use=Findings.doubts),
    Rule("fixed- and random-valued impulses",
         when=lambda f: is_fixed(f) and f.random_beside_fixed, use=Findings.mixed),
    Rule("salt and pepper among sensor defects", when=has_other_hot_pixels,
         use=lambda f: f.fixed.diagnosis, defects=Findings.defects_beside_fixed),
    Rule("ordinary salt and pepper", when=is_ordinary, use=Findings.adaptive_median),
    Rule("salt and pepper beside true black or white", when=has_true_levels,
         use=lambda f: f.fixed.diagnosis),
    Rule("thin or uneven salt and pepper", when=is_fixed, use=lambda f: f.fixed.diagnosis),
    Rule("two tones, dithering or classes", when=has_few_tones, use=Findings.doubts),
    Rule("demosaiced hot pixels", when=lambda f: f.degraded.blobs, use=lambda f: f.degraded.blobs),
    Rule("point sources", when=has_sources, use=Findings.sensor_doubts, defects=Findings.defects),
    Rule("degraded impulses", when=lambda f: impulses_prevail(f, f.degraded.diagnosis),
         use=lambda f: f.degraded.diagnosis),
    Rule("random-valued impulses", when=lambda f: impulses_prevail(f, f.random),
         use=lambda f: f.random, defects=Findings.lines),
    Rule("hot pixels shaped like a plus", when=lambda f: f.crosses.defects,
         defects=Findings.crosses_and_defects),
    Rule("spots or lines", when=lambda f: f.defects() or f.always_bad,
         use=Findings.sensor_doubts, defects=Findings.defects),
    Rule("no impulse noise", when=lambda f: True, use=Findings.doubts),
]
# fmt: on
_OF_SENSORS = [rule for rule in RULES if rule.use is Findings.sensor_doubts or rule is RULES[-1]]


class Auto(MapsBadPixels):
    def diagnose_profiled(self, profile: Profile) -> Diagnosis:
        always_bad = self.with_always_bad(Defects(profile.frame.shape))
        return _at_true_size(profile, _in_noisy_parts, always_bad)


def _at_true_size(
    profile: Profile, diagnose: Callable[[Findings], Diagnosis], always_bad: Defects | None = None
) -> Diagnosis:
    if profile.zoom is None:
        return diagnose(Findings(profile, always_bad))
    inner = diagnose(Findings(Profile(profile.zoom.reduced_frame(profile.frame))))
    enlarged = profile.zoom.applied_to(inner)
    return with_defects(enlarged, always_bad, "sensor") if always_bad else enlarged


def _in_noisy_parts(findings: Findings) -> Diagnosis:
    whole = _by_the_rules(findings)
    parts = by_region(findings.profile, whole, lambda f: _at_true_size(Profile(f), _by_the_rules))
    return whole if parts is None else with_defects(parts, findings.always_bad, "sensor")


def _by_the_rules(findings: Findings) -> Diagnosis:
    rule = next(
        rule for rule in (_OF_SENSORS if findings.is_quiet else RULES) if rule.when(findings)
    )
    impulses, defects = rule.use(findings), findings.always_bad
    assert impulses is not None
    assert impulses.noise is not None
    if rule.defects is not None:
        defects = rule.defects(findings).joined(defects)
    # Dense noise hides a mosaic, and a search would cost an everyday picture a tenth of its time.
    told = impulses.noise.kind != "none" and findings.profile.has_8_bits
    mosaic = bool(findings.profile.frame.mosaic) if told else findings.profile.is_mosaic
    advice = flags_in(impulses.noise.suspected)
    if not (advice or defects) and impulses.noise.kind == "none":
        advice = gentlest_flags(findings.profile)
    noise = replace(impulses.noise, reason=rule.name, mosaic=mosaic, advice=advice)
    if "sensor" in vars(findings) and (
        rule.defects or noise.suspected == findings.sensor.suspected != ""
    ):
        impulses = replace(impulses, candidates=findings.sensor.candidates)
    return with_defects(replace(impulses, noise=noise, mosaic=mosaic), defects, "sensor")
