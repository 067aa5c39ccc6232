"""From the network's opinions of a frame to a diagnosis."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np

from restore.detect._detector import Diagnosis
from restore.detect._frame import Frame, Tile
from restore.detect._profile._range import Range
from restore.detect._report import NoiseReport
from restore.detect.degraded._blobs import FEWEST, Blobs, find_blobs
from restore.detect.degraded._features import Hint
from restore.detect.degraded._prefilter import Cells, screen
from restore.detect.degraded._repair import Group, Repair
from restore.detect.degraded._vote import DOUBTFUL, LIKELY, SURE, Opinion, judge
from restore.detect.degraded._windows import shown
from restore.detect.random._find import with_scatter
from restore.functionals._start import first_guess

Pieces = Sequence[np.ndarray]
Opinions = list[Opinion | None]
"""One for each group of channels."""

COLOUR = 3
# Among more impulses than this, blobs could not be told, and would go with them.
_DENSE = 0.005
# Rows of a large frame that are searched for blobs at a time.
_BAND = 256
_BLOB_SAMPLES = 9
# In a square of this side, a channel is spared if it has under this share of the worst channel's
# samples that stand out so far alone, and that has so many.
_GLANCE, _SPARED, _STARK, _TELLING = 512, 0.08, 0.2, 40
# A first guess at the density where none was seen, and where it shows among salt and pepper.
_UNSEEN, _STRAYS = 1e-4, 0.1
_BLOBS = "hot pixels that demosaicing has turned into blobs"
_ADVICE = "; --detector random would remove them"


def examine_inexact(
    frame: Frame, pieces: Pieces, clean: Diagnosis, *, insist: bool, smeared: bool
) -> Diagnosis:
    """For a frame without impulses at exact levels. `clean` stands unless the network finds others.

    With `insist`, impulses are taken to be there, however few are seen. With `smeared`, any that
    are found are known to be smeared.
    """
    assert clean.noise is not None
    scale = clean.levels
    cells = _screened(pieces, scale)
    opinions = _opinions(pieces, cells, scale, insist)
    if smeared:
        opinions = [opinion and opinion._replace(smeared=True) for opinion in opinions]
    best = _best(opinions)
    blobs = Blobs(0, 0)
    if len(pieces[0]) == COLOUR and not any(each.density > _DENSE for each in _sure(opinions)):
        blobs = find_blobs(zip(pieces, cells[0], strict=True), scale)
        if blobs.confirmed and not blobs.sure and len(pieces) > 1:
            blobs = find_blobs(((band, screen(band, scale)) for band in _bands(frame)), scale)

    if blobs.sure or (insist and blobs.confirmed and best < LIKELY):
        return _with_blobs(
            clean, blobs.confirmed * _BLOB_SAMPLES / sum(piece.size for piece in pieces)
        )
    if best >= SURE or insist:
        return _with_impulses(pieces, clean, opinions)
    if best >= LIKELY or blobs.confirmed >= FEWEST - 1:
        doubt = f"some specks may be {'impulses' if best >= LIKELY else 'hot pixels'}{_ADVICE}"
        return replace(clean, noise=replace(clean.noise, suspected=doubt))
    return clean


def reexamine_exact(pieces: list[Tile], exact: Diagnosis, *, strays: bool) -> Diagnosis:
    """For impulses at exact levels that may be only part of the noise; with `strays`, they are."""
    assert exact.noise is not None
    scale, planes = exact.levels, [piece.planes for piece in pieces]
    opinions = _opinions(planes, _screened(planes, scale), scale, insist=False)
    if any(opinion.smeared for opinion in _sure(opinions)):
        clean = replace(exact, noise=NoiseReport("none", scale))
        return _with_impulses(planes, clean, opinions)
    if strays:
        return with_scatter(
            planes, exact, dict.fromkeys(range(len(planes[0])), _STRAYS), coded=False
        )
    rest = [first_guess(tile.planes, exact.detect(tile, lambda _: None).mask) for tile in pieces]
    opinions = _opinions(rest, _screened(rest, scale), scale, insist=False)
    return _with_impulses(planes, exact, opinions) if _sure(opinions) else exact


def _groups(pieces: Pieces) -> list[slice]:
    """The channels that the network sees together."""
    count = len(pieces[0])
    return [slice(0, count)] if count == COLOUR else [slice(c, c + 1) for c in range(count)]


def _screened(pieces: Pieces, scale: Range) -> list[list[Cells]]:
    return [[screen(piece[group], scale) for piece in pieces] for group in _groups(pieces)]


def _opinions(pieces: Pieces, cells: list[list[Cells]], scale: Range, insist: bool) -> Opinions:
    return [
        judge([piece[group] for piece in pieces], its_cells, scale, insist=insist)
        for group, its_cells in zip(_groups(pieces), cells, strict=True)
    ]


def _best(opinions: Opinions) -> float:
    return max((opinion.score for opinion in opinions if opinion), default=-np.inf)


def _sure(opinions: Opinions) -> list[Opinion]:
    return [opinion for opinion in opinions if opinion and opinion.score >= SURE]


def _bands(frame: Frame) -> Iterator[np.ndarray]:
    height = frame.shape[1]
    for top in range(0, height, _BAND):
        yield frame.read(slice(top, min(top + _BAND, height))).planes


def _with_blobs(clean: Diagnosis, density: float) -> Repair:
    channels = tuple(range(COLOUR))
    noise = NoiseReport(
        "smeared", clean.levels, density=density, channels=channels, _defects=_BLOBS
    )
    group = Group(slice(0, COLOUR), Hint(blobs=True))
    return Repair(levels=clean.levels, noise=noise, groups=(group,))


def _with_impulses(pieces: Pieces, before: Diagnosis, opinions: Opinions) -> Diagnosis:
    """Adds impulses to any at exact levels that `before` holds."""
    assert before.noise is not None
    # Once one channel is surely hit, less evidence will do for the others.
    least = LIKELY if _sure(opinions) else -np.inf
    hit = [
        (group, opinion)
        for group, opinion in zip(_groups(pieces), opinions, strict=True)
        if opinion and opinion.score >= least
    ]
    smeared = before.noise.kind == "none" and any(
        opinion.smeared and opinion.score > DOUBTFUL for _, opinion in hit
    )
    # Where an impulse still fills one pixel of the brightness, Bayes' rule is 2 to 5 dB better.
    if smeared and not all(
        each.crisp and (each.whole_pixels or _is_grey(pieces, group)) for group, each in hit
    ):
        return _with_smears(pieces, before, hit)
    densities = {
        channel: opinion.density if opinion.score > DOUBTFUL else _UNSEEN
        for group, opinion in hit
        for channel in _struck(pieces, group, before.levels)
    }
    return with_scatter(pieces, before, densities, coded=smeared)


def _struck(pieces: Pieces, group: slice, scale: Range) -> list[int]:
    """The channels of a group that the noise has not spared."""
    if group.stop - group.start == 1:
        return [group.start]
    planes = shown(pieces[len(pieces) // 2][group, :_GLANCE, :_GLANCE], scale)
    lone = np.abs([plane - cv2.medianBlur(plane, 3) for plane in planes])
    # The picture's own detail shows in the other channels too.
    counts = (lone - lone.min(axis=0) > _STARK).sum(axis=(1, 2))
    spared = (counts < _SPARED * counts.max()) & (counts.max() >= _TELLING)
    return (group.start + np.flatnonzero(~spared)).tolist()


def _is_grey(pieces: Pieces, group: slice) -> bool:
    return all((piece[group] == piece[group.start]).all() for piece in pieces)


def _with_smears(pieces: Pieces, clean: Diagnosis, hit: list[tuple[slice, Opinion]]) -> Repair:
    groups = tuple(
        Group(group, Hint(opinion.density), _is_grey(pieces, group)) for group, opinion in hit
    )
    noise = NoiseReport(
        "smeared",
        clean.levels,
        levels=clean.levels,
        density=float(np.mean([group.hint.density for group in groups])),
        channels=tuple(c for group, _ in hit for c in range(group.start, group.stop)),
        whole_pixels=len(pieces[0]) == COLOUR and hit[0][1].whole_pixels,
        _channel_count=len(pieces[0]),
    )
    return Repair(levels=clean.levels, noise=noise, mosaic=clean.mosaic, groups=groups)
