"""The estimated subgradients of one round, and what follows from them."""

import math
from typing import NamedTuple, Optional

import numpy as np

from ._basis import equilibrated
from ._convert import Vector
from ._stencil import Scalar

_COMPARED = 300  # the most cuts, or variables, that are compared in pairs


class _Cut(NamedTuple):
    x: Vector
    value: float
    g: Vector
    error: float  # of the plane, near x
    noise: float  # of the values there


class Cuts:
    """The planes below one function that the solver has been given."""

    def __init__(self, f: Scalar, lower: Vector, upper: Vector) -> None:
        self._f, self._lower, self._upper = f, lower, upper
        self._cuts: list[_Cut] = []

    def __len__(self) -> int:
        return len(self._cuts)

    def add(self, x: Vector, value: float, g: Vector, error: float,
            noise: float) -> None:
        """Record a cut, with the errors of its plane and of its value."""
        self._cuts.append(_Cut(x.copy(), value, g.copy(), error, noise))

    def clear(self) -> None:
        """Forget them all."""
        self._cuts.clear()

    def noise(self, x: Vector) -> float:
        """Return the noise at the latest cut through x, or else the least."""
        at_x = [cut.noise for cut in self._cuts if (cut.x == x).all()]
        return at_x[-1] if at_x else min(
            (cut.noise for cut in self._cuts), default=0.0)

    def error(self, x: Vector, gap: float) -> float:
        """Estimate what their errors add to a gap at x.

        A plane that passes far below the highest at x can have only a small
        weight in the proof.
        """
        with np.errstate(all="ignore"):
            heights = [c.value + float(c.g @ (x - c.x)) for c in self._cuts]
        top = max((height - cut.error for height, cut
                   in zip(heights, self._cuts)), default=0.0)
        return max((cut.error * (gap / (top - height)
                                 if top - height > gap else 1)
                    for height, cut in zip(heights, self._cuts)), default=0.0)

    def descend(self, x: Vector, value: float,
                tolerance: float) -> Optional[Vector]:
        """Return a point in the bounds that is better by over tolerance.

        It tries the direction in which the slope is greatest beside its
        changes. That is the floor of a valley, whose slope may be too slight
        for the solver to notice.
        """
        at_x = [cut.g for cut in self._cuts if (cut.x == x).all()]
        free = (self._lower < x) & (x < self._upper)
        if not (at_x and len(self._cuts) > 1 and 1 < free.sum() <= _COMPARED):
            return None
        d = np.zeros(x.size)
        d[free] = -_beside_changes(
            at_x[-1][free], np.array([cut.g[free] for cut in self._cuts]))
        slope, best = -float(at_x[-1] @ d), None
        if not 0 < slope < math.inf:
            return None
        t, level = 4 * tolerance / slope, value - tolerance
        for _ in range(20):
            point = np.clip(x + t * d, self._lower, self._upper)
            trial = self._f(point.copy())
            if not trial < level:
                break
            t, level, best = 4 * t, trial, point
        return best

    def disprove_convexity(self, tolerance: float) -> bool:
        """Report whether values alone show the function above a chord.

        It tries the chord between the two cuts that conflict most.
        """
        if len(self._cuts) < 2:
            return False
        x, values, g, error, noise = (
            np.array(column, dtype=np.float64)
            for column in zip(*self._cuts[-_COMPARED:]))
        # Noise that an estimate has missed shows in its error, or in others.
        noise = np.maximum(noise + error, np.median(noise))
        allowed = (tolerance + 100 * (noise + noise[:, None])
                   + 1e-4 * abs(values - values[:, None]))
        with np.errstate(all="ignore"):
            rises = np.array([(x - at) @ slope for at, slope in zip(x, g)])
            conflict = (values[:, None] + rises - values) / allowed
        i, j = divmod(int(np.nan_to_num(conflict).argmax()), len(values))
        low, high = np.minimum(x[i], x[j]), np.maximum(x[i], x[j])
        for t in 1 / 2, 1 / 4, 1 / 16:
            chord = values[i] + t * (values[j] - values[i])
            value = self._f(np.clip(x[i] + t * (x[j] - x[i]), low, high))
            if chord + allowed[i, j] < value < math.inf:
                return True
        return False


def _beside_changes(g: Vector, slopes: Vector) -> Vector:
    """Return g, divided by the variance of the changes in a list of slopes."""
    changes, size = equilibrated(np.diff(slopes, axis=0), abs(g))
    # Rows of zeros make the basis complete.
    _, spread, basis = np.linalg.svd(
        np.vstack([changes, np.zeros((g.size, g.size))]), full_matrices=False)
    weights = 1 / (1e-20 + (spread / (spread[0] or 1))**2)
    direction: Vector = (weights * (basis @ (g / size))) @ basis / size
    return direction
