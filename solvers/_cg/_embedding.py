"""The loop's vectors, and how they look to a user's rule or search."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Embedding(NamedTuple):
    """The variables are the entries `indices` of a vector of length `size`; the rest stay fixed."""

    size: int
    indices: np.ndarray | Callable[[], np.ndarray]
    """Or a function that gives them, if they cost something to find."""
    whole: Callable[[np.ndarray], np.ndarray]
    """From the variables to the long, flat point that holds them."""

    def places(self) -> np.ndarray:
        return self.indices() if callable(self.indices) else self.indices


@dataclass(slots=True)
class Vectors:
    """The loop's own arrays, which it reuses from step to step."""

    x: np.ndarray
    g: np.ndarray
    p: np.ndarray
    d: np.ndarray
    hessian_times: Callable[[np.ndarray], np.ndarray]
    embedding: Embedding | None = None
    _shown: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def size(self) -> int:
        """The length that users see."""
        return self.x.size if self.embedding is None else self.embedding.size

    def shown(self, name: str) -> np.ndarray:
        """One of the four, read-only and at its full length. It is built when first asked for."""
        if name not in self._shown:
            if name == "x" and self.embedding is not None:
                view = self.embedding.whole(self.x).view()
            else:
                view = self.spread(getattr(self, name)).view()
            view.flags.writeable = False
            self._shown[name] = view
        return self._shown[name]

    def spread(self, short: np.ndarray) -> np.ndarray:
        if self.embedding is None:
            return short
        long = np.zeros(self.embedding.size, short.dtype)
        long[self.embedding.places()] = short
        return long

    def gathered(self, long: np.ndarray) -> np.ndarray:
        return long if self.embedding is None else np.asarray(long)[self.embedding.places()]
