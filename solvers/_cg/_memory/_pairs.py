"""L-BFGS on short vectors."""

import numpy as np


class Pairs:
    """The last steps and changes of gradient, oldest first, as rows of `steps` and `changes`."""

    def __init__(self, most: int, length: int) -> None:
        self._most = most
        self.steps, self.changes = np.empty((2, 0, length))

    def __len__(self) -> int:
        return len(self.steps)

    def add(self, s: np.ndarray, y: np.ndarray) -> None:
        self.keep(self._most - 1)
        self.steps = np.concatenate((self.steps, [s]))
        self.changes = np.concatenate((self.changes, [y]))

    def keep(self, newest: int) -> None:
        first = max(len(self) - newest, 0)
        self.steps, self.changes = self.steps[first:], self.changes[first:]

    def inverse_times(self, g: np.ndarray) -> np.ndarray | None:
        """H g, from the pairs that curve upwards; None if there are none."""
        curvatures = np.einsum("ij,ij->i", self.steps, self.changes).tolist()
        usable = [p for p in zip(self.steps, self.changes, curvatures, strict=True) if p[2] > 0]
        if not usable:
            return None
        product, weights = np.array(g, float), []
        for s, y, s_y in reversed(usable):
            weights.append(s.dot(product) / s_y)
            product -= weights[-1] * y
        _, y, s_y = usable[-1]
        product *= s_y / y.dot(y)
        for s, y, s_y in usable:
            product += (weights.pop() - y.dot(product) / s_y) * s
        return product
