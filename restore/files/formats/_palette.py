"""A palette picture is restored as the colours it shows, and keeps its palette where it can."""

from dataclasses import dataclass, replace

import numpy as np

from restore.files._metadata import turned
from restore.files._picture import Picture

NOT_KEPT = "the palette is not kept: the pixels are stored as colours, not as indices"


@dataclass(frozen=True, eq=False)
class Indexed:
    """The indices are data in a map of classes, and two of them may have one colour."""

    format: str
    colours: np.ndarray  # a row for each index: grey or RGB, and then any alpha
    indices: np.ndarray  # as stored, (*frames, H, W)
    bits: int
    orientation: int


def with_indices(
    picture: Picture, colours: np.ndarray, indices: np.ndarray, bits: int = 8
) -> Picture:
    """`picture`, just decoded, remembering how it was stored."""
    indexed = Indexed(picture.format or "", colours, indices, bits, picture.metadata.orientation)
    return replace(picture, metadata=replace(picture.metadata, indexed=indexed))


def kept(picture: Picture, format: str) -> tuple[Indexed | None, list[str]]:
    """The palette and indices with which to write a picture in its own format, or a warning."""
    indexed = picture.metadata.indexed
    if picture.format != format or not picture.metadata.palette:
        return None, []
    if indexed and (indices := indices_of(picture)) is not None:
        return replace(indexed, indices=indices), []
    return None, [NOT_KEPT]


def table_of(indexed: Indexed) -> bytes:
    """Red, green and blue for each index."""
    colours = indexed.colours
    return (
        colours.repeat(3, axis=1) * np.uint8(255) if colours.dtype == bool else colours[:, :3]
    ).tobytes()


def indices_of(picture: Picture, frame: int | None = None) -> np.ndarray | None:
    """Indices that show `picture`, which may be one `frame` of what was read.

    Unchanged pixels keep theirs. None if the palette lacks a colour.
    """
    indexed = picture.metadata.indexed
    if indexed is None:
        return None
    colours, indices, samples = indexed.colours, indexed.indices, picture.samples()
    if frame is not None:
        indices = indices.reshape(-1, *indices.shape[-2:])[frame]
    indices = turned(indices, indexed.orientation, indices.ndim - 2).copy()
    if samples.dtype != colours.dtype or samples.shape[:-1] != indices.shape:
        return None
    if not picture.colour and colours.shape[1] > 2:  # all that it showed was grey
        samples = samples[..., [0, 0, 0, -1][: colours.shape[1]]]
    if samples.shape[-1] != colours.shape[1]:
        return None
    changed = (colours[indices] != samples).any(axis=-1)
    known, first = np.unique(_codes(colours), return_index=True)
    wanted = _codes(samples[changed])
    places = np.searchsorted(known, wanted).clip(max=len(known) - 1)
    if (known[places] != wanted).any():
        return None
    indices[changed] = first[places]
    return indices


def _codes(colours: np.ndarray) -> np.ndarray:
    """One number for each colour of up to four 16-bit samples."""
    return colours.astype(np.uint64) @ (1 << 16 * np.arange(colours.shape[-1])).astype(np.uint64)
