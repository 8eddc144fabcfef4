"""Decides what a run on estimated subgradients may claim.

An estimate made far from the minimiser can misplace its cut by more than the
tolerance, which ends a run too soon or looks like a lack of convexity. So the
run starts again from its best point, without the cuts, until such a round
converges and gains no more than the tolerance.
"""

import contextlib
import math
from typing import Any, Mapping, Optional, Sequence

import numpy as np

from . import _convert
from ._differences import Differences
from ._domains import Box
from ._result import Result, Status, ending
from ._solver import Solver

_PATIENCE = 3      # rounds in a row that neither gain nor converge
_MOST_ROUNDS = 50  # which random values could otherwise prolong for ever
_FARTHEST = 1e99   # from which a solver can start
_NEAR = Status.CONVERGED, Status.STALLED
_CLAIMS = *_NEAR, Status.NOT_CONVEX, Status.INFEASIBLE

_STALLED = ("finite differences can neither improve the value nor prove it; "
            "use the result if it will do, or else pass jac")
_NOISY = ("the values have errors of about {:.1g}, too large for the "
          "tolerance; make them more exact, or if they are below 1e-4 of the "
          "values, state them as the option noise")
_NOT_CONVEX = ("a value lies above a chord, so a function is not convex, and "
               "the result is the best point found, with no proof")


def accuracy(options: Mapping[str, Any]) -> tuple[float, float, float]:
    """Return the rel_tol, abs_tol and noise that a solver's options mean."""
    return (_convert.number(options.get("rel_tol", 1e-6), "rel_tol"),
            _convert.number(options.get("abs_tol", 0.0), "abs_tol"),
            _convert.number(options.get("noise", 0.0), "noise"))


class Rounds:
    """Follows the rounds of one call of minimize.

    differences has an entry for the objective and for each constraint, which
    is None if that has a jac. options are the solver's.

    previous is the result of the round before this one, and iterations counts
    those of all earlier rounds.
    """

    def __init__(self, differences: Sequence[Optional[Differences]],
                 options: Mapping[str, Any]) -> None:
        self._used = {k: d for k, d in enumerate(differences) if d}
        self._constraints, self._options = len(differences) - 1, options
        self._rel_tol, self._abs_tol, self._noise = accuracy(options)
        self._bounds_only = (
            len(differences) == 1 and "penalty" not in options
            and isinstance(options.get("domain", Box()), Box))
        self._start = math.inf        # the first value
        self._count = self._idle = 0  # rounds
        # The result after this round's latest gain, and the cuts made by then.
        self._mark: Optional[Result] = None
        self._marked = 0
        self._not_convex = self._replaced = False
        self.iterations = 0
        self.previous: Optional[Result] = None

    def is_stuck(self, solver: Solver) -> bool:
        """Follow the best value, and report whether the round should end."""
        count = max(len(d.cuts) for d in self._used.values())
        if math.isfinite(self._start) and count % 8:  # a result takes time
            return False
        now = solver.result()
        if not math.isfinite(self._start):
            self._start = now.fun
        if _gains(self._mark, now, self._requested(now.fun) / 4):
            self._mark, self._marked = now, count
        if not self.previous and self._at_start(now.fun):
            return count >= 8  # the solver's tolerance is then next to zero
        patience = 30 + 5 * now.x.size
        # A round that crawls is better begun again, even while it gains.
        return count > min(1.25 * self._marked + patience, 20 * patience)

    def following(self, solver: Solver, result: Result) -> Optional[Solver]:
        """Judge a round, and return the solver for the next if one is due.

        If not, it amends result to what may be claimed.
        """
        weights = self._weights(solver)
        cuts = [(weights.item(k), d.cuts) for k, d in self._used.items()
                if weights[k] > 0]
        noise = sum(weight * c.noise(result.x) for weight, c in cuts)
        tolerance = self._requested(result.fun) + 64 * noise
        error = sum(weight * c.error(result.x, tolerance / weight)
                    for weight, c in cuts)
        result.gap += error + 2 * noise
        better = None
        if result.status == Status.CONVERGED and self._bounds_only:
            better = self._used[0].cuts.descend(result.x, result.fun,
                                                tolerance)
        if better is not None:
            result.update(ending(Status.STALLED))
        if self._ends(result, error, tolerance):
            if result.status in _NEAR and noise > self._harmless(result.fun):
                result.update(ending(Status.STALLED, _NOISY.format(noise)))
            return None
        # A solver that has failed once may have learnt a misleading metric.
        self._replaced |= (not result.success or self._idle > 0
                           or self._at_start(result.fun))
        if self._replaced:  # the new one has no fall to set its tolerance by
            solver = Solver(result.x if better is None else better, **{
                **self._options, "noise": max(noise, self._noise),
                "rel_tol": 0, "abs_tol": self._requested(result.fun)})
        else:
            solver.warm_start()
        self.previous, self._mark = result, None
        self.iterations += result.nit
        for differences in self._used.values():
            differences.begin_round()
        return solver

    def _ends(self, result: Result, error: float, tolerance: float) -> bool:
        """Report whether a round is the last, and if so amend its status."""
        status, previous = result.status, self.previous
        if status == Status.BAD_START and previous:
            result.update(ending(Status.STALLED, _STALLED))
        if status not in _CLAIMS or abs(result.x).max() > _FARTHEST:
            return True
        if status != Status.CONVERGED and not self._not_convex:
            self._not_convex = any(d.cuts.disprove_convexity(tolerance)
                                   for d in self._used.values())
        gains = _gains(previous, result, tolerance)
        if self._not_convex and not gains:
            result.update(ending(Status.NOT_CONVEX, _NOT_CONVEX), gap=math.inf)
            return True
        if previous and status == previous.status == Status.INFEASIBLE:
            return True
        if not gains and status == Status.CONVERGED and error <= tolerance:
            return True
        self._count += 1
        self._idle = 0 if gains else self._idle + 1
        if self._idle < _PATIENCE and self._count < _MOST_ROUNDS:
            return False
        result.update(ending(Status.STALLED, _STALLED))
        return True

    def _weights(self, solver: Solver) -> _convert.Vector:
        """Return what turns each function's errors into the objective's."""
        weights = np.ones(1 + self._constraints)
        if self._constraints:
            with contextlib.suppress(ValueError):  # the run has none to give
                weights[1:] = solver.multipliers()[-self._constraints:]
        return np.nan_to_num(weights, nan=1, posinf=1)

    def _at_start(self, best: float) -> bool:
        """Report whether the value has hardly fallen in the whole call."""
        return (not self._constraints
                and abs(self._start - best) <= 1e-9 * min(abs(best), 1))

    def _harmless(self, best: float) -> float:
        """Return the most noise that a success may have."""
        size = max(abs(best), min(abs(self._start), 1)) or 1
        # Beyond this, steps that outgrow the noise span the function's shape.
        stated = min(16 * self._noise, 3e-4 * size)
        return max(self._requested(best), 2.0**-21 * size, stated)

    def _requested(self, best: float) -> float:
        """Return the tolerance that the options ask for."""
        fall = max(abs(self._start - best), 1e-4 * min(abs(best), 1))
        scale = min(fall, max(abs(best), 1.0))
        if not math.isfinite(scale):
            return self._abs_tol
        return self._rel_tol * scale + self._abs_tol


def _gains(before: Optional[Result], now: Result, tolerance: float) -> bool:
    """Report whether the value has moved, or the violation clearly fallen."""
    return (before is None or abs(before.fun - now.fun) > tolerance
            or now.maxcv + 1e-6 < before.maxcv / 2)
