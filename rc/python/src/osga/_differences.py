"""Subgradients from values alone."""

import copy
import math
from dataclasses import dataclass

import numpy as np

from ._basis import Basis, Mask
from ._convert import Vector
from ._cuts import Cuts
from ._noise import measure_noise
from ._stencil import Scalar, Stencil

_EPS = 2.0**-52
_HUGE = 1e250     # a value whose differences could overflow
_GROWTH = 1e3     # the most that a step grows at once
_SHORTENINGS = 8  # of the steps around one centre
_SHIFTS = 5       # of the centre, for one subgradient


@dataclass
class _Tuning:
    """What one estimate passes on to the next."""

    steps: Vector
    felt: Mask           # the directions that may change the value
    terms: float = 0.0   # the sum of |g[i] x[i]|
    hidden: float = 0.0  # the noise beyond rounding
    # Slopes cancel at a minimiser, but the rounding of their terms stays. This
    # is the greatest sum among points of like value, and the value there.
    peak: tuple[float, float] = 0.0, math.inf


class Differences:
    """Estimates subgradients of one convex function.

    Each direction's step is adapted until it changes the value by a target
    amount, well above the noise and well below the tolerance, so units do not
    matter. Every estimate is checked. If a kink spoils it, the gradient at a
    point nearby serves as a subgradient, with an error that is measured.

    cuts holds the estimates since begin_round. noise is the error of the
    values around the latest.
    """

    def __init__(self, f: Scalar, lower: Vector, upper: Vector,
                 noise: float, rel_tol: float) -> None:
        self._basis = Basis(f, lower, upper)
        self._lower, self._upper = lower, upper
        self._stated, self._rel_tol = noise, min(rel_tol, 1e-6)
        self._random = np.random.default_rng(0)
        self._kept = self._now = _Tuning(np.empty(0), lower < upper)
        self._first = self._lowest = math.inf  # of the values
        self._new_round = True
        self.noise = 0.0
        self.cuts = Cuts(f, lower, upper)

    def begin_round(self) -> None:
        """Have the next estimate question the noise and every zero slope."""
        self._new_round = True
        self.cuts.clear()

    def subgradient(self, x: Vector, value: float) -> Vector:
        """Return a subgradient at x, where the function has a finite value."""
        if abs(value) > _HUGE:
            return np.full(x.size, math.nan)
        kept = self._kept
        if not kept.steps.size:
            kept.steps = 1e-7 * np.where(abs(x) > 1e-8, abs(x), 1)
            self._first = value
        self._lowest = lowest = min(self._lowest, value)
        turned = self._basis.move_to(x, kept.steps, self._new_round)
        if turned or self._new_round:
            kept.felt = self._lower < self._upper
        self._now = now = copy.copy(kept)
        if now.peak[1] > value + abs(value):
            now.peak = 0.0, value

        stencil = self._sample(x, value, now.steps)
        if self._new_round or now.hidden:
            self._measure_noise(stencil)
        mismatch, passed = self._adapt(stencil)
        if not passed and self._measure_noise(stencil):
            mismatch, passed = self._adapt(stencil)
        now.steps = np.where(stencil.step > 0, stencil.step, now.steps)
        now.felt = stencil.change > 4 * self.noise
        if not passed:
            stencil, mismatch = self._clear_of_kinks(stencil, mismatch)

        self._new_round = False
        # What suits a trial step that went far too far suits no other point.
        ordinary = value - lowest <= 1e3 * max(abs(lowest),
                                               self._variation(lowest))
        if ordinary:
            self._kept = now
        g = self._basis.subgradient(stencil.slope)
        if mismatch == math.inf or not np.isfinite(g).all():
            return np.full(x.size, math.nan)
        # The plane through the centre passes this far below the value at x.
        shortfall = (value - stencil.value
                     - float(stencil.slope @ (x - stencil.centre)))
        if ordinary:
            self._basis.note(g, stencil)
        if value <= lowest + abs(lowest):
            now.peak = max(now.peak, (float(abs(g) @ abs(x)), value))
        error = max(mismatch + abs(shortfall) - 16 * self.noise, 0)
        self.cuts.add(x, value, g, error, self.noise)
        return g

    def _sample(self, centre: Vector, value: float, steps: Vector) -> Stencil:
        return Stencil(self._basis.value, centre, value,
                       self._lower, self._upper, steps)

    def _variation(self, value: float) -> float:
        """Return the size that the tolerance is relative to."""
        spread = max(self._first, value) - self._lowest or abs(value) or 1.0
        return min(spread, max(abs(value), 1.0))

    def _rounding(self, stencil: Stencil) -> float:
        # A step that is far too long overstates the slope, and so may the
        # previous point, but hardly both.
        g, now = self._basis.subgradient(stencil.slope), self._now
        terms = float(abs(g) @ abs(stencil.centre))
        terms, now.terms = max(min(terms, now.terms), now.peak[0]), terms
        least = 1e6 * self._rel_tol * self._variation(stencil.value)
        return max(_EPS * (abs(stencil.value) + terms + least), self._stated)

    def _measure_noise(self, stencil: Stencil) -> bool:
        """Look for noise beyond rounding, and report whether it has grown."""
        weights = self._random.uniform(-1, 1, stencil.step.size)
        d = stencil.step * np.where(stencil.side, stencil.side, weights)
        before = self._now.hidden
        self._now.hidden = measure_noise(
            lambda t: self._basis.value(
                stencil.inside(stencil.centre + t * d)),
            stencil.value, self._rounding(stencil))
        return self._now.hidden > before

    def _set_target(self, stencil: Stencil) -> float:
        """Set noise, and return the change that each step should make."""
        self.noise = max(self._rounding(stencil), self._now.hidden)
        # Noise spoils a slope by noise/target, and a kink a value by about
        # target. Their geometric mean with the tolerance balances the two.
        tolerance = self._rel_tol * self._variation(stencil.value)
        return max(math.sqrt(1e3 * self.noise) * math.sqrt(tolerance),
                   300 * self.noise)

    def _adapt(self, stencil: Stencil) -> tuple[float, bool]:
        """Fit the steps to the target, and return what _settle does."""
        target = self._set_target(stencil)
        short = (stencil.change < target / 10).nonzero()[0].tolist()
        if short:
            cancelled = self._basis.cancellation(
                self._basis.subgradient(stencil.slope))
            for i in short:
                self._lengthen(stencil, i, target, _EPS * cancelled.item(i))
        return self._settle(stencil, target)

    def _lengthen(self, stencil: Stencil, i: int, target: float,
                  rounding: float) -> None:
        """Lengthen a step, each unit of which adds rounding to the value."""
        size, first = abs(stencil.centre.item(i)), stencil.step.item(i)
        # A direction may have no effect, or just far too short a step.
        longest = 1e9 * max(size, 1.0) if self._now.felt[i] else 1e-9 * size
        while stencil.step[i] > 0 and stencil.change[i] < target / 10:
            step, factor = stencil.step.item(i), _GROWTH
            if stencil.change[i] > 4 * self.noise:
                linear = abs(stencil.slope.item(i)) * step / target
                square = abs(stencil.bend.item(i)) / 2 / target
                root = linear + math.sqrt(linear**2 + 4 * square)
                factor = 2 / max(root, 2 / _GROWTH)
            elif step >= longest:
                if step > first:
                    stencil.sample(i, first)
                return
            if step * rounding * factor > self.noise:
                factor = self.noise / (step * rounding)
            if factor < 2 or not stencil.try_longer(i, factor, self.noise):
                return

    def _settle(self, stencil: Stencil, target: float) -> tuple[float, bool]:
        """Shorten long steps while the check fails.

        It returns the check's mismatch, and whether that passes.
        """
        for left in reversed(range(_SHORTENINGS + 1)):
            mismatch = self._check(stencil, target)
            if mismatch <= 16 * self.noise + 1e-5 * target:
                return mismatch, True
            long = (stencil.change > 3 * target).nonzero()[0].tolist()
            if not long or not left:
                break
            for i in long:
                ratio = max(target / stencil.change.item(i), 1e-10)
                if ratio < 1e-3:  # curvature falls as the step's square
                    ratio = min(math.sqrt(ratio), 1e-3)
                stencil.sample(i, stencil.step.item(i) * ratio)
        return mismatch, False

    def _check(self, stencil: Stencil, target: float) -> float:
        if not stencil.change.max() <= 1e6 * target:  # it would drown the rest
            return math.inf
        stencil.slope[stencil.change <= 4 * self.noise] = 0
        n = stencil.step.size
        weights = self._random.uniform(-0.6, 0.6, n)
        weights += np.copysign(0.2, weights)
        return stencil.mismatch(weights / math.sqrt(n))

    def _clear_of_kinks(self, stencil: Stencil,
                        mismatch: float) -> tuple[Stencil, float]:
        """Sample around random points nearby, until one passes the check."""
        x, target = stencil.centre, self._set_target(stencil)
        best = stencil, mismatch
        for _ in range(_SHIFTS):
            target = max(target / 3, 300 * self.noise)
            felt = stencil.change > 4 * self.noise
            steps = stencil.step * np.maximum(
                target / np.maximum(stencil.change, target), 1e-10)
            d = steps * felt * self._random.uniform(-16, 16, x.size)
            d *= math.sqrt(felt.sum())
            centre = stencil.inside(
                x + np.where(stencil.side, stencil.side * abs(d), d))
            value = self._basis.value(centre.copy())
            if math.isfinite(value):
                stencil = self._sample(centre, value, steps)
                mismatch, passed = self._settle(stencil, target)
                if passed:
                    return stencil, mismatch
                if mismatch < best[1]:
                    best = stencil, mismatch
        return best
