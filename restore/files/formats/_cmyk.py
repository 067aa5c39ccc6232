"""CMYK files are restored as the RGB they show; pixels that did not change keep their inks."""

import numpy as np

from restore.files._picture import Picture, cast


def shown(inks: np.ndarray) -> np.ndarray:
    white = np.iinfo(inks.dtype).max
    paper = (white - inks).astype(np.uint32)
    return ((paper[..., :3] * paper[..., 3:] + white // 2) // white).astype(inks.dtype)


def separated(picture: Picture) -> np.ndarray:
    """Inks that show the picture's pixels."""
    assert picture.inks is not None
    inks, white = picture.inks.copy(), picture.header.white
    changed = np.nonzero((shown(inks) != picture.pixels).any(axis=-1))
    colours = picture.pixels[changed].astype(np.float64)
    # As much black as the neighbours have: under a press profile, another mix would be a speck.
    *frames, rows, columns = changed
    height, width = inks.shape[-3:-1]
    around = [
        inks[*frames, (rows + down).clip(0, height - 1), (columns + across).clip(0, width - 1), 3]
        for down in (-1, 0, 1)
        for across in (-1, 0, 1)
    ]
    black = np.minimum(np.median(around, axis=0), white - colours.max(axis=-1))[:, None]
    coloured = white - colours * white / np.maximum(white - black, 1)
    inks[changed] = cast(np.hstack([coloured, black]), inks.dtype)
    return inks
