"""Second-order differences along each variable, within the bounds."""

import math
from typing import Callable

import numpy as np

from ._convert import Vector

Scalar = Callable[[Vector], float]


class Stencil:
    """Samples of f around one centre.

    For each variable, slope is the derivative of the parabola through three
    values, and bend its second difference. change is how far the values moved
    in one step, and is infinite if a sample was not finite.
    """

    def __init__(self, f: Scalar, centre: Vector, value: float,
                 lower: Vector, upper: Vector, steps: Vector) -> None:
        self._f, self.centre, self.value = f, centre, value
        self._lower, self._upper = lower, upper
        self.slope, self.bend, self.change = np.zeros((3, centre.size))
        # The step that each variable took, and 0 if it went both ways, or else
        # the sign of its direction.
        self.step, self.side = np.zeros((2, centre.size))
        for i, step in enumerate(steps.tolist()):
            self.sample(i, step)

    def sample(self, i: int, step: float) -> None:
        """Take the differences along variable i."""
        x = self.centre.item(i)
        lower, upper = self._lower.item(i), self._upper.item(i)
        step = max(step, 16 * math.ulp(x))
        for _ in range(2):
            h, side = _fit(step, x - lower, upper - x)
            first = min(max(x + (side or 1) * h, lower), upper)
            second = min(max(x + (2 * side or -1) * h, lower), upper)
            p, q = first - x, second - x
            if p == 0 or q == 0 or p == q:  # the bounds leave no room
                self._note(i, 0, 0, 0, 0, 0)
                return
            a, b = self._rise(i, first), self._rise(i, second)
            if side or math.isfinite(a) == math.isfinite(b):
                break
            # The function's domain ends on one side, so use the other.
            lower, upper = (x, upper) if math.isfinite(a) else (lower, x)
        if not math.isfinite(a + b):
            self._note(i, h, side, 0, 0, math.inf)
            return
        bend = (b / q - a / p) / (q - p)
        self._note(i, h, side, a / p - bend * p, 2 * bend * h * h,
                   max(abs(a), abs(b / q * h)))

    def _rise(self, i: int, position: float) -> float:
        point = self.centre.copy()
        point[i] = position
        return self._f(point) - self.value

    def _note(self, i: int, *row: float) -> None:
        (self.step[i], self.side[i],
         self.slope[i], self.bend[i], self.change[i]) = row

    def try_longer(self, i: int, factor: float, noise: float) -> bool:
        """Lengthen the step of variable i, and report whether that worked.

        If the slope changes by more than the noise explains, the longer step
        has met a kink, and the shorter one stays.
        """
        before = (self.step.item(i), self.side.item(i), self.slope.item(i),
                  self.bend.item(i), self.change.item(i))
        self.sample(i, before[0] * factor)
        drift = abs(self.slope.item(i) - before[2]) * before[0]
        if (self.step[i] > 1.5 * before[0] and self.change[i] < math.inf
                and drift <= 16 * noise + 1e-5 * before[4]):
            return True
        self._note(i, *before)
        return False

    def mismatch(self, weights: Vector) -> float:
        """Compare the slopes with a difference along a mix of the steps.

        Near a kink, the slopes along the variables need not form a
        subgradient. They do if they predict that difference for every mix of
        weights in [-1, 1], and a random mix stands for them all.
        """
        one_sided = self.side.any()
        if one_sided:
            weights = np.where(self.side, self.side * abs(weights),
                               weights / 2)
        d = weights * self.step
        a, b = (self._f(self.inside(self.centre + t * d)) - self.value
                for t in (1, 2 if one_sided else -1))
        measured = 2 * a - b / 2 if one_sided else (a - b) / 2
        error = abs(measured - float(self.slope @ d))
        return error if math.isfinite(error) else math.inf

    def inside(self, point: Vector) -> Vector:
        """Return the nearest point within the bounds."""
        return np.minimum(np.maximum(point, self._lower), self._upper)


def _fit(step: float, below: float, above: float) -> tuple[float, float]:
    """Return a step and a side that fit the room below and above a point."""
    if step <= min(below, above):
        return step, 0
    if max(below, above) <= 4 * min(below, above):
        return min(below, above), 0
    return min(step, max(below, above) / 2), 1 if above > below else -1
