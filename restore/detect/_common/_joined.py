"""One report for a frame whose sections were diagnosed apart."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from restore.detect._common._defects import Defects, Listed
from restore.detect._common._summary import with_defects
from restore.detect._detector import Diagnosis
from restore.detect._stack_report import noisiness

Box = tuple[slice, ...]


def joined_sections(
    diagnoses: Sequence[Diagnosis], boxes: Sequence[tuple[Box, Box]], shape: tuple[int, ...]
) -> Diagnosis:
    """Only to be reported. Each section has its box in the frame with its margins, and without.

    Defects are counted over all sections. Impulses are described by the noisiest.
    """
    weights = [noisiness(each.noise) if each.noise else (0, False) for each in diagnoses]
    noisiest = replace(diagnoses[weights.index(max(weights))], candidates=None)
    if not isinstance(noisiest, Listed) or noisiest.noise is None:
        return noisiest
    spots, signs, line_places, lines = [], [], [], np.zeros((2, 0), int)
    for diagnosis, (outer, inner) in zip(diagnoses, boxes, strict=True):
        if isinstance(diagnosis, Listed):
            found = diagnosis.defects
            places, is_inside = _in_frame(found.places, found.shape, outer, inner, shape)
            spots.append(places[is_inside])
            signs.append(found.signs[is_inside])
            places, is_inside = _in_frame(found.line_places, found.shape, outer, inner, shape)
            line_places.append(places[is_inside])
            lines = np.c_[lines, [found.columns, found.rows]]
    order = np.argsort(places := np.concatenate(spots))
    lined = np.unique(np.concatenate(line_places))
    whole = Defects(shape, places[order], np.concatenate(signs)[order], lined, *lines.max(axis=1))
    clean = replace(noisiest, noise=replace(noisiest.noise, kind="none"))
    return with_defects(clean, whole, noisiest.detector)


def _in_frame(
    places: np.ndarray, own_shape: tuple[int, ...], outer: Box, inner: Box, shape: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """A section's places as the frame's, and which of them lie in no margin."""
    own = np.unravel_index(places, own_shape)
    cells = [at + span.start for at, span in zip(own, outer, strict=True)]
    inside = [(span.start <= at) & (at < span.stop) for at, span in zip(cells, inner, strict=True)]
    return np.ravel_multi_index(cells, shape), np.all(inside, axis=0)
