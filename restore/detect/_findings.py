"""Working out from the picture alone what impulse noise it has."""

from restore.detect._detector import Diagnosis
from restore.detect._frame import Frame, Tile
from restore.detect._profile._range import value_range
from restore.detect._profile._zoom import Enlarged, find_repeats
from restore.detect._report import NoiseReport
from restore.detect.fixed._find import Finding, examine_levels
from restore.detect.fixed._masking import AtLevels


def examine(frame: Frame, pieces: list[Tile], *, any_value: bool = False) -> Diagnosis:
    """With `any_value`, impulses of any value are taken to be there, however few are seen."""
    if (repeats := find_repeats(pieces)) is None:
        return _examine(frame, pieces, any_value)
    small = repeats.reduced_frame(frame)
    inner = _examine(small, small.pieces(), any_value)
    return Enlarged(levels=inner.levels, noise=inner.noise, repeats=repeats, inner=inner)


def _examine(frame: Frame, pieces: list[Tile], any_value: bool) -> Diagnosis:
    planes = [piece.planes for piece in pieces]
    extremes = float(min(p.min() for p in planes)), float(max(p.max() for p in planes))
    scale = frame.data_range or value_range(planes[0].dtype, extremes)
    found = Finding(NoiseReport("none", scale), final=extremes[0] == extremes[1])
    if not (found.final or any_value):
        found = examine_levels(planes, extremes, scale)
    noise = found.noise
    exact = AtLevels(levels=noise.value_range, noise=noise, mosaic=bool(frame.mosaic))
    if found.final:
        return exact
    # OpenCV is slow to import, and plain salt and pepper never needs it.
    from restore.detect.degraded._find import examine_inexact, reexamine_exact

    if noise.kind != "none":
        return reexamine_exact(pieces, exact, strays=found.strays)
    return examine_inexact(frame, planes, exact, insist=any_value, smeared=found.smeared)
