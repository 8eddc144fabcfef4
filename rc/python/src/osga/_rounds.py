"""Decides what a run on estimated subgradients may claim.

An estimate made far from the minimiser can misplace its cut by more than the
tolerance, which ends a run too soon or looks like a lack of convexity. So the
run is warm started from its best point, which drops the cuts, until such a
round converges without gaining more than the tolerance.
"""

import math
from typing import Optional

from ._differences import Differences
from ._result import Result, Status, ending

_PATIENCE = 3  # rounds in a row that neither gain nor converge

_STALLED = ("finite differences can neither improve the value nor prove it; "
            "use the result if it will do, or else pass jac")


class Rounds:
    """Follows the rounds of one call of minimize."""

    def __init__(self, differences: list[Differences], rel_tol: float,
                 abs_tol: float) -> None:
        self._differences = differences
        self._rel_tol, self._abs_tol = rel_tol, abs_tol
        self._idle = 0
        self.iterations = 0  # of the rounds that have ended
        self.previous: Optional[Result] = None

    def goes_on(self, result: Result, start: float) -> bool:
        """Judge a round, in a run whose first value was start.

        Either another round is due, or result is amended to what it may claim.
        """
        error = max(d.error for d in self._differences)
        result.gap += error
        if result.status not in (Status.CONVERGED, Status.STALLED,
                                 Status.NOT_CONVEX):
            return False
        tolerance = self._tolerance(result.fun, start)
        before = self.previous.fun if self.previous else math.inf
        if abs(before - result.fun) > tolerance:
            self._idle = 0
        elif result.status == Status.CONVERGED and error <= tolerance:
            return False
        elif result.status == Status.STALLED or self._idle == _PATIENCE - 1:
            if (result.status != Status.NOT_CONVEX
                    or not any(d.concave for d in self._differences)):
                result.update(ending(Status.STALLED, _STALLED))
            return False
        else:
            self._idle += 1
        return True

    def begin(self, ended: Result) -> None:
        """Note that a round follows the one that has ended."""
        self.previous = ended
        self.iterations += ended.nit
        for differences in self._differences:
            differences.begin_round()

    def _tolerance(self, best: float, start: float) -> float:
        scale = min(abs(start - best), max(abs(best), 1.0))
        noise = max(d.noise for d in self._differences)
        return self._rel_tol * scale + self._abs_tol + 64 * noise
