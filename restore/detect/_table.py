"""The detectors by name. Each is imported when it is first used."""

import inspect
from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

from solvers._input import parse_spec, spelling, split_custom

if TYPE_CHECKING:
    from restore.detect._detector import Detector


class _Member(NamedTuple):
    place: str
    summary: str


DETECTORS = {
    "auto": _Member("_auto:Auto", "works out the noise"),
    "amf": _Member("amf._detector:AdaptiveMedian", "the published adaptive median"),
    "random": _Member("_random:AssumedRandom", "random-valued impulses"),
    "page": _Member("_page:Page", "specks on a scanned page"),
    "spots": _Member("_spots:Spots", "spots of a given height, size and polarity"),
}
DEFAULT_DETECTOR = "auto"
SENSITIVITIES = ("low", "normal", "high")


def detector_for(spec: "str | Callable[..., Any] | Detector") -> "Detector":
    """From a name with its parameters, from ``mine.py:ends``, or from a function."""
    from restore.detect._custom import CustomDetector
    from restore.detect._detector import Detector

    if isinstance(spec, Detector):
        return spec
    if callable(spec):
        return CustomDetector(spec)
    if not isinstance(spec, str):
        raise ValueError(f"a detector is a name or a function, not {spec!r}")
    name, given = parse_spec(spec)
    if custom := split_custom(name):
        return CustomDetector.from_file(*custom, given)
    bare, colon, _ = name.partition(":")
    name = spelling(bare, DETECTORS, "detector")
    if colon:
        raise ValueError(f"cannot read {spec!r}; write each parameter as NAME=VALUE")
    build = resolve_name(f"restore.detect.{DETECTORS[name].place}")
    accepted = inspect.signature(build).parameters if given else {}
    return build(**{spelling(key, accepted, f"{name} parameter"): given[key] for key in given})
