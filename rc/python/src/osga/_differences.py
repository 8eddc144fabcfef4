"""Subgradients from values alone."""

import math

import numpy as np

from ._convert import Vector
from ._noise import measure_noise
from ._stencil import Scalar, Stencil

_EPS = 2.0**-52
_ATTEMPTS = 16  # at one subgradient
_SHIFTS = 5     # of the centre, among those attempts
_GROWTH = 1e3   # the most that a step grows at once


class Differences:
    """Estimates subgradients of one convex function.

    Each variable's step is adapted until it changes the value by a target
    amount, well above the noise and well below the tolerance, so its units do
    not matter. Every estimate is checked. If a kink spoils it, the gradient at
    a point nearby serves as a subgradient, with an error that is measured.

    error is the greatest such error since begin_round, in units of the value.
    concave says whether the function has been seen to bend down.
    """

    def __init__(self, f: Scalar, lower: Vector, upper: Vector,
                 noise: float, rel_tol: float) -> None:
        self._f, self._lower, self._upper = f, lower, upper
        self._stated, self._rel_tol = noise, min(rel_tol, 1e-6)
        self._random = np.random.default_rng(0)
        self._variables = np.flatnonzero(lower < upper)
        self._steps = np.empty(0)
        self._sizes = np.zeros(lower.size)  # the greatest |x[i]| so far
        self._highest, self._lowest = -math.inf, math.inf  # of the values
        self._terms = 0.0   # the latest sum of |g[i] x[i]|
        self._hidden = 0.0  # the noise beyond rounding
        self._thorough = True
        self._failed = False
        self.error = self.noise = 0.0
        self.concave = False

    def begin_round(self) -> None:
        """Have the next estimate question the noise and every zero slope."""
        self._thorough, self.error = True, 0.0

    def subgradient(self, x: Vector, value: float) -> Vector:
        """Return a subgradient at x, where the function has a finite value."""
        if not self._steps.size:
            self._steps = 1e-7 * np.where(abs(x) > 1e-8, abs(x), 1)
        np.maximum(self._sizes, abs(x), out=self._sizes)
        self._highest = max(self._highest, value)
        self._lowest = min(self._lowest, value)
        stencil = self._sample(x, value)
        if self._thorough or self._hidden or self._failed:
            self._hidden = self._measure_noise(stencil)

        best, least, shifts = stencil, math.inf, 0
        slope = np.full(x.size, math.nan)
        for attempt in range(_ATTEMPTS):
            target = self._set_target(stencil)
            self._lengthen(stencil, target, flat_too=attempt == 0)
            stencil.slope[stencil.change <= 4 * self.noise] = 0
            mismatch = self._check(stencil, target)
            if mismatch < least:
                best, least, slope = stencil, mismatch, stencil.slope.copy()
            self._failed = mismatch > 16 * self.noise + 1e-5 * target
            if not self._failed:
                self.concave |= bool(stencil.bend.min() < -100 * self.noise)
                break
            if not self._shorten(stencil, target):
                if (shifts := shifts + 1) > _SHIFTS:
                    break
                stencil = self._shift(x, stencil, target, shifts)
        self._thorough = False

        # The plane through the centre passes this far below the value at x.
        shortfall = value - best.value - float(slope @ (x - best.centre))
        self.error = max(self.error, least + abs(shortfall))
        return slope

    def _sample(self, centre: Vector, value: float) -> Stencil:
        stencil = Stencil(self._f, centre, value, self._lower, self._upper)
        stencil.sample_all(self._variables, self._steps)
        return stencil

    def _variation(self, value: float) -> float:
        """Return the size that the tolerance is relative to."""
        spread = self._highest - self._lowest or abs(value) or 1.0
        return min(spread, max(abs(value), 1.0))

    def _rounding(self, stencil: Stencil) -> float:
        # A step that is far too long overstates the slope, and so may the
        # previous point, but hardly both.
        terms = float(abs(stencil.slope) @ abs(stencil.centre))
        terms, self._terms = min(terms, self._terms), terms
        least = 1e6 * self._rel_tol * self._variation(stencil.value)
        return max(_EPS * (abs(stencil.value) + terms + least), self._stated)

    def _measure_noise(self, stencil: Stencil) -> float:
        weights = self._random.uniform(-1, 1, stencil.step.size)
        d = stencil.step * np.where(stencil.side, stencil.side, weights)
        return measure_noise(
            lambda t: self._f(stencil.inside(stencil.centre + t * d)),
            stencil.value, self._rounding(stencil))

    def _set_target(self, stencil: Stencil) -> float:
        """Set noise, and return the change that each step should make."""
        self.noise = max(self._rounding(stencil), self._hidden)
        # Noise spoils a slope by noise/target, and a kink a value by about
        # target. Their geometric mean with the tolerance balances the two.
        tolerance = self._rel_tol * self._variation(stencil.value)
        return max(math.sqrt(1e3 * self.noise) * math.sqrt(tolerance),
                   300 * self.noise)

    def _lengthen(self, stencil: Stencil, target: float,
                  flat_too: bool) -> None:
        """Lengthen the steps that change the value too little."""
        for i in np.flatnonzero(stencil.change < target / 10).tolist():
            if flat_too and stencil.change[i] <= 4 * self.noise:
                self._look_for_slope(stencil, i)
            while 4 * self.noise < stencil.change[i] < target / 10:
                step = stencil.step.item(i)
                linear = abs(stencil.slope.item(i)) * step / target
                square = abs(stencil.bend.item(i)) / 2 / target
                factor = 2 / (linear + math.sqrt(linear**2 + 4 * square))
                self._steps[i] = step * min(factor, _GROWTH)
                stencil.sample(i, self._steps.item(i))
                if stencil.step[i] < 1.5 * step:  # the bounds prevent more
                    break

    def _look_for_slope(self, stencil: Stencil, i: int) -> None:
        """Tell a variable without effect from one with too short a step."""
        size = self._sizes.item(i)
        longest = 1e9 * max(size, 1.0) if self._thorough else 1e-9 * size
        first = stencil.step.item(i)
        while stencil.change[i] <= 4 * self.noise:
            if not 0 < stencil.step[i] < longest:
                if stencil.step[i] > first:  # no effect, however far
                    stencil.sample(i, first)
                break
            if not stencil.try_longer(i, _GROWTH, self.noise):
                break
        self._steps[i] = max(self._steps[i], stencil.step[i])

    def _check(self, stencil: Stencil, target: float) -> float:
        if not stencil.change.max() <= 1e6 * target:  # it would drown the rest
            return math.inf
        n = stencil.step.size
        weights = self._random.uniform(-0.6, 0.6, n)
        weights += np.copysign(0.2, weights)
        return stencil.mismatch(weights / math.sqrt(n))

    def _shorten(self, stencil: Stencil, target: float) -> bool:
        """Shorten the steps that change the value too much, if any do."""
        long = np.flatnonzero((stencil.change > 3 * target)
                              & (stencil.step > 32 * _EPS
                                 * abs(stencil.centre)))
        ratio = np.maximum(target / stencil.change[long], 1e-10)
        # A great excess may be curvature's, which falls as the step's square.
        ratio = np.minimum(np.maximum(ratio, 1e-3), np.sqrt(ratio) + ratio)
        self._steps[long] = stencil.step[long] * ratio
        stencil.sample_all(long, self._steps)
        return bool(long.size)

    def _shift(self, x: Vector, stencil: Stencil, target: float,
               count: int) -> Stencil:
        """Sample around a random point near x, to get clear of a kink."""
        felt = stencil.change > 4 * self.noise
        d = stencil.step * felt * self._random.uniform(-1, 1, x.size)
        d *= 8 * count * math.sqrt(felt.sum())
        centre = stencil.inside(x + np.where(stencil.side,
                                             stencil.side * abs(d), d))
        value = self._f(centre.copy())
        return self._sample(centre, value) if math.isfinite(value) else stencil
