"""What a run returns."""

import enum
import functools
import sys
from typing import Any, Callable, Optional

from . import _library
from ._convert import Vector


class Status(enum.IntEnum):
    """Why a run ended. The numbers are the same in every language."""

    RUNNING = 0
    CONVERGED = 1
    TARGET_REACHED = 2
    ETA_REACHED = 3
    EVALUATION_LIMIT = 4
    ITERATION_LIMIT = 5
    STOPPED = 6
    STALLED = 7
    UNBOUNDED = 8
    NOT_CONVEX = 9
    BAD_START = 10
    INVALID = 11
    INFEASIBLE = 12


class Result(dict[str, Any]):
    """A run, ended or not: a dict whose keys are attributes too.

    x            The best point.
    fun          The objective there, with the penalty; inf if there is none.
    gap, radius  No feasible point within radius of x is better by over gap.
    success      Whether the run met a tolerance or the target.
    status       A Status, which message explains.
    nfev, njev   The numbers of values and of subgradients computed.
    nit          The number of iterations.
    maxcv        The greatest value of a constraint function, or else zero.
    eta          The paper's error factor.

    minimize adds:

    jac          A subgradient of its fun at x, or NaN if none is known.
    multipliers  One for each row of its constraints, in their order: positive
                 at an upper bound, and negative at a lower one.

    Where scipy.optimize has been imported, it is an OptimizeResult as well.
    """

    x: Vector
    fun: float
    gap: float
    radius: float
    success: bool
    status: Status
    message: str
    nfev: int
    njev: int
    nit: int
    maxcv: float
    eta: float
    jac: Vector
    multipliers: Vector

    _resume: Optional[Callable[..., "Result"]] = None

    def resume(self, *, maxiter: Optional[int] = None,
               maxfev: Optional[int] = None) -> "Result":
        """Go on with a call of minimize, and return its new result.

        The call must have ended on an exception, a limit or the callback's
        StopIteration. The limits are new totals, and None keeps one.
        """
        if self._resume is None:
            raise ValueError("only minimize's own result can be resumed, "
                             "after an exception, a limit or a stop")
        return self._resume(maxiter, maxfev)

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __dir__(self) -> list[str]:
        return [*self, "resume"]

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        return "\n".join(
            f"{key:>{width}}: {value.name if key == 'status' else value}"
            for key, value in self.items())

    def __reduce__(self) -> tuple[Any, ...]:
        return new_result, (dict(self),)  # the run stays in this process


@functools.lru_cache(maxsize=None)
def _also(base: type) -> Any:
    return type("Result", (Result, base), {"__doc__": Result.__doc__})


def new_result(fields: dict[str, Any]) -> Result:
    """Return a Result that SciPy accepts too, without importing SciPy."""
    base = getattr(sys.modules.get("scipy.optimize"), "OptimizeResult", None)
    result: Result = _also(base)(fields) if base else Result(fields)
    return result


def ending(status: Status, details: str = "") -> dict[str, Any]:
    """Return the fields of a Result that follow from its status."""
    library = _library.load()
    name = library.osga_status_string(status).decode()
    advice = library.osga_status_message(status).decode()
    return {"message": f"{name}: {details or advice}",
            "success": Status.CONVERGED <= status <= Status.ETA_REACHED,
            "status": status}
