"""The panels of a figure or screenshot, by the blank margins between them."""

import numpy as np

from restore.detect._common._bands import bands
from restore.detect._profile import Profile
from restore.detect.regions._boxes import Box, Run, runs_of, xy_cut

# In grey levels: the spread of a blank line, which JPEG has left a little uneven.
_BLANK = 6
# So many pixels at either end of a line may be a window's frame.
_FRAME = 2
# Anything narrower is a line of text or an icon.
_LEAST_SIDE = 32
# A contact sheet would take too long.
_MOST_PANELS = 16
# Chance leaves no margin blank in which so many impulses are due.
_DUE_IN_MARGIN = 15


def panels(profile: Profile, density: float) -> list[Box]:
    """There are none if noise of this density could have left the margins blank."""
    plane, widest = _in_bytes(profile), 0

    def kept(box: Box, axis: int) -> list[Run]:
        nonlocal widest
        lines = np.moveaxis(plane[box.place], axis, 0)[:, _FRAME:-_FRAME]
        blank = np.ptp(lines, axis=1) <= _BLANK
        widest = max([widest, *((stop - start) * lines.shape[1] for start, stop in runs_of(blank))])
        return [(start, stop) for start, stop in runs_of(~blank) if stop - start >= _LEAST_SIDE]

    found = xy_cut(Box(0, 0, *plane.shape), kept) if min(plane.shape) >= _LEAST_SIDE else []
    if not widest or widest * density < _DUE_IN_MARGIN:
        return []
    return sorted(found, key=lambda box: -box.area)[:_MOST_PANELS]


def _in_bytes(profile: Profile) -> np.ndarray:
    """The middle channel."""
    parts = []
    for tile, rows, _ in bands(profile.frame, profile.pieces):
        part = tile.planes[len(tile.planes) // 2, rows.start - tile.top : rows.stop - tile.top]
        parts.append(part if part.dtype == np.uint8 else (part / profile.step).astype(np.uint8))
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
