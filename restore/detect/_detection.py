"""What phase one hands to phase two."""

from typing import NamedTuple

import numpy as np


class Detection(NamedTuple):
    """The arrays are C-contiguous, of shape (channels, height, width), and the receiver's own."""

    mask: np.ndarray
    """True where a sample is to be restored."""

    start: np.ndarray | None = None
    """The tile's planes, with the detector's estimates at masked samples. None leaves all starting
    values to phase two."""

    settled: np.ndarray | None = None
    """The part of `mask` whose value in `start` is final, so that phase two must hold it fixed."""

    tentative: np.ndarray | None = None
    """The part of `settled` that a functional which joins the channels can improve on."""

    unestimated: np.ndarray | None = None
    """The part of `mask` for which `start` holds no estimate."""

    def unknown(self, *, joins_channels: bool) -> np.ndarray:
        """The samples that phase two solves for."""
        if joins_channels and self.settled is not None and self.tentative is not None:
            return self.mask & (self.tentative | ~self.settled)
        return self.mask if self.settled is None else self.mask & ~self.settled
