"""The loop of minimize, which can be left at any point and entered again."""

import contextlib
import inspect
import math
from typing import Any, Optional

import numpy as np

from . import _convert
from ._constraints import Constraints
from ._convert import Vector
from ._functions import Exhausted, Objective
from ._result import Result, Status, ending, new_result
from ._rounds import Rounds
from ._solver import Solver

_RESUMABLE = Status.EVALUATION_LIMIT, Status.ITERATION_LIMIT, Status.STOPPED
_DEFAULT_REQUESTS = 100000


def _wants_result(callback: Any) -> bool:
    try:
        names = list(inspect.signature(callback).parameters)
    except (TypeError, ValueError):  # some built-in functions
        return False
    return names == ["intermediate_result"]


class Run:
    """Answers a solver's requests from the caller's functions."""

    def __init__(self, solver: Solver, objective: Objective,
                 constraints: Constraints, rounds: Optional[Rounds],
                 callback: Any) -> None:
        self._solver, self._rounds = solver, rounds
        self._objective, self._constraints = objective, constraints
        self._callback = callback
        self._wants_result = callback is not None and _wants_result(callback)
        self._reported = 0  # iterations
        self._maxiter: Optional[int] = None
        self._maxfev: Optional[int] = None
        # The lowest value that came with a subgradient, its point, and that.
        self._lowest = math.inf, b"", np.empty(0)

    def resume(self, maxiter: Optional[int], maxfev: Optional[int]) -> Result:
        """Run to an end, under new limits unless they are None."""
        if maxiter is not None:
            self._maxiter = _convert.count(maxiter, "maxiter")
        if maxfev is not None:
            self._maxfev = _convert.count(maxfev, "maxfev")
            self._objective.limit = self._maxfev
        try:
            return self._complete(self._run_rounds())
        except BaseException as error:
            # The caller's exception matters more than any in describing it.
            with contextlib.suppress(Exception):
                result = self._complete(self._ended(Status.STOPPED), False)
                setattr(error, "osga_result", result)
                getattr(error, "add_note")(  # from Python 3.11
                    "osga: this exception's osga_result holds the best point, "
                    "and its resume() goes on")
            raise

    def _run_rounds(self) -> Result:
        while True:
            try:
                status = self._set_limits() or self._answer_all()
                if status and status != Status.STALLED:
                    return self._ended(status)
                result = self._solver.result()
                if status:
                    result.update(ending(status))
                solver = self._rounds and self._rounds.following(self._solver,
                                                                 result)
            except Exhausted:
                return self._ended(Status.EVALUATION_LIMIT)
            if not solver:
                return self._counted(result)
            self._solver = solver
            self._objective.forget_estimate()

    def _earlier_iterations(self) -> int:
        return self._rounds.iterations if self._rounds else 0

    def _set_limits(self) -> Optional[Status]:
        """Hand the limits to the solver, or return the one that is spent."""
        left = self._maxiter and self._maxiter - self._earlier_iterations()
        if left is not None and left < 1:
            return Status.ITERATION_LIMIT
        if self._solver._progress().status in (Status.RUNNING, *_RESUMABLE):
            # maxfev is kept by counting calls, which requests may outnumber.
            self._solver.resume(2 * self._maxfev if self._maxfev
                                else _DEFAULT_REQUESTS, left)
        return None

    def _answer_all(self) -> Optional[Status]:
        """Answer until the solver ends, or return why the round did."""
        solver, objective, rounds = self._solver, self._objective, self._rounds
        while True:
            request = solver.step()
            if self._callback is not None and self._callback_stops():
                return Status.STOPPED if request else None
            if request is None:
                return None
            x, need_g = request
            if rounds and need_g and rounds.is_stuck(solver):
                return Status.STALLED
            f = objective.value(x)
            g = objective.subgradient(x) if need_g else None
            if g is not None and f <= self._lowest[0]:
                self._lowest = f, x.tobytes(), g.copy()
            if self._constraints.count:
                self._supply_with_constraints(x, f, g)
            else:
                solver.supply(f, g)

    def _supply_with_constraints(self, x: Vector, f: float,
                                 g: Optional[Vector]) -> None:
        if g is not None:
            g = g.copy()  # a constraint may return the same buffer
        values = self._constraints.values(x)
        if g is not None:
            g = np.vstack([g, *self._constraints.subgradients(x, values)])
        self._solver.supply(np.concatenate([np.array([f]), *values]), g)

    def _callback_stops(self) -> bool:
        """Call back for each iteration that has been completed."""
        done = self._earlier_iterations() + self._solver._progress().iterations
        while self._reported < done:
            self._reported += 1
            result = self._counted(self._solver.result())
            try:
                if self._wants_result:
                    self._callback(intermediate_result=result)
                else:
                    self._callback(result.x)
            except StopIteration:
                return True
        return False

    def _counted(self, result: Result) -> Result:
        """Make the solver's result one of the whole call."""
        earlier = self._rounds.previous if self._rounds else None
        if earlier and result.fun == math.inf:  # the round has no answer yet
            result.update(x=earlier.x.copy(), fun=earlier.fun,
                          maxcv=earlier.maxcv)
        result.update(nit=result.nit + self._earlier_iterations(),
                      nfev=self._objective.nfev, njev=self._objective.njev)
        return result

    def _ended(self, status: Status) -> Result:
        """Describe a run that the solver itself has not ended."""
        result = self._counted(self._solver.result())
        result.update(ending(status))
        if self._rounds:
            result.gap = math.inf  # no round has confirmed it
        return result

    def _complete(self, result: Result, may_call: bool = True) -> Result:
        """Add the fields that only a final result has."""
        result.jac = np.full(result.x.size, math.nan)
        if self._lowest[1] == result.x.tobytes():
            result.jac = self._lowest[2].copy()
        elif may_call and result.success:
            with contextlib.suppress(Exhausted):
                self._objective.value(result.x)
                result.jac = self._objective.subgradient(result.x).copy()
            result.update(nfev=self._objective.nfev, njev=self._objective.njev)
        result.multipliers = self._constraints.multipliers(self._solver)
        if may_call and math.isfinite(result.fun):
            self._constraints.check_affine(result.x)
        if result.status in _RESUMABLE:
            object.__setattr__(result, "_resume", self.resume)
        return result


def infeasible(x0: Vector, constraints: Constraints, reason: str) -> Result:
    """Return the result of a call whose rows and bounds conflict."""
    return new_result({
        **ending(Status.INFEASIBLE, constraints.name_rows(reason)),
        "fun": math.inf, "x": x0, "gap": math.inf, "radius": 0.0,
        "eta": math.inf, "maxcv": math.inf, "nit": 0, "nfev": 0, "njev": 0,
        "jac": np.full(x0.size, math.nan),
        "multipliers": constraints.multipliers(None)})
