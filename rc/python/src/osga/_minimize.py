"""minimize, with SciPy's conventions."""

import math
import warnings
from typing import Any, Callable, Mapping, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _convert, _options
from ._constraints import Constraints, read_bounds
from ._convert import Vector
from ._differences import Differences
from ._domains import Box, Polyhedron, Simplex
from ._functions import Objective
from ._library import InfeasibleError
from ._result import Result
from ._rounds import Rounds, accuracy
from ._run import Run, infeasible
from ._solver import Solver

_SOLVER_ONLY = {"parts", "primal", "constraints"}
_ALIASES = {"maxiter": ("maxiter", "max_iterations"),
            "maxfev": ("maxfev", "maxfun", "max_evaluations")}
_KNOWN = {*_options.NAMES, *_ALIASES["maxiter"], *_ALIASES["maxfev"],
          "disp", "tol"} - _SOLVER_ONLY


def minimize(fun: Callable[..., Any], x0: ArrayLike, args: Any = (), *,
             jac: Union[Callable[..., ArrayLike], bool, str, None] = None,
             hess: Any = None, hessp: Any = None, bounds: Any = None,
             constraints: Any = (), tol: Optional[float] = None,
             callback: Optional[Callable[..., Any]] = None,
             options: Optional[Mapping[str, Any]] = None,
             **keywords: Any) -> Result:
    """Minimise a convex function, smooth or not, and return a Result.

    It also serves as scipy.optimize.minimize(..., method=osga.minimize).

    Parameters
    ----------
    fun
        fun(x, *args) returns the value, or NaN or inf where there is none.
        x is a copy, which it may keep or change.
    x0
        The start. One outside the bounds or linear constraints is moved in.
    jac
        jac(x, *args) returns a subgradient. True means that fun returns the
        value and a subgradient. By default finite differences are used, at
        about 2n calls each. They suit smooth functions; with kinks, give jac.
    bounds
        A scipy.optimize.Bounds, or a (min, max) pair for each variable, in
        which None is open. fun is never called outside them.
    constraints
        One or more of LinearConstraint, NonlinearConstraint and SciPy's dict.
        A function must be convex under an upper bound, concave over a lower
        bound, and affine if it has both.
    tol
        The relative tolerance of the gap, by default 1e-6.
    callback
        Gets the best point after each iteration, or a Result if its parameter
        is named intermediate_result. It may raise StopIteration.
    hess, hessp
        Not used.
    options, **keywords
        maxiter limits the iterations, and maxfev the calls of fun. disp prints
        the result. The rest are the options of Solver, such as penalty and
        domain, but for parts and primal.

    An exception during the run, Ctrl-C included, gets the attribute
    osga_result. That holds the best point, and its resume() goes on.
    """
    if hess is not None or hessp is not None:
        warnings.warn("osga does not use hess or hessp", RuntimeWarning, 2)
    settings = _merge(options or {}, keywords, tol)
    maxiter, maxfev = (_pop_limit(settings, names)
                       for names in _ALIASES.values())
    disp = settings.pop("disp", False)
    if callback is not None:
        _convert.function(callback, "callback")
    x = _convert.start(x0, "x0")
    objective = Objective(fun, jac,
                          args if isinstance(args, tuple) else (args,))
    lower, upper = _box(bounds, settings.get("domain"), x.size)
    given = Constraints(constraints, x, lower, upper)
    if given.rows and "domain" in settings:
        raise ValueError("the option domain cannot be combined with linear "
                         "constraints; give the set as bounds and constraints")
    if given.rows:
        settings["domain"] = Polyhedron(lower, upper, given.rows)
    elif np.isfinite(lower).any() or np.isfinite(upper).any():
        settings.setdefault("domain", Box(lower, upper))

    settings["constraints"] = given.count
    try:
        solver = Solver(x, **settings)
    except InfeasibleError as error:
        result = infeasible(x, given, str(error))
    else:
        rounds = _use_differences(objective, given, lower, upper, settings)
        run = Run(solver, objective, given, rounds, callback)
        result = run.resume(maxiter, maxfev)
    if disp:
        print(result)
    return result


def _merge(options: Mapping[str, Any], keywords: Mapping[str, Any],
           tol: Optional[float]) -> dict[str, Any]:
    """Return the options that are set, from wherever they were given."""
    for name in options.keys() & keywords.keys():
        raise TypeError(f"{name} is both a keyword and in options")
    merged = {**options, **keywords}
    for name in merged.keys() & _SOLVER_ONLY:
        raise TypeError(f"the option {name} needs osga.Solver")
    _options.refuse_unknown(merged, _KNOWN)
    settings = {k: v for k, v in merged.items() if v is not None}
    # As in SciPy, the more specific name wins.
    tol = settings.pop("tol", tol)
    if tol is not None:
        settings.setdefault("rel_tol", tol)
    return settings


def _pop_limit(settings: dict[str, Any],
               names: tuple[str, ...]) -> Optional[int]:
    given = [name for name in names if name in settings]
    if len(given) > 1:
        raise TypeError(" and ".join(given) + " are the same limit; give one")
    return _convert.count(settings.pop(given[0]), given[0]) if given else None


def _box(bounds: Any, domain: Any, n: int) -> tuple[Vector, Vector]:
    """Return the bounds outside which no function may be called."""
    if domain is not None and bounds is not None:
        raise ValueError("bounds and the option domain cannot be combined")
    if isinstance(domain, Simplex):
        domain = Box(0, domain.sum)
    if isinstance(domain, (Box, Polyhedron)):
        return (_convert.side(domain.lower, n, "lower", -math.inf),
                _convert.side(domain.upper, n, "upper", math.inf))
    return read_bounds(bounds, n)


def _use_differences(objective: Objective, constraints: Constraints,
                     lower: Vector, upper: Vector,
                     settings: Mapping[str, Any]) -> Optional[Rounds]:
    """Set up differences for each function without a jac, if there is one."""
    rel_tol, _, noise = accuracy(settings)
    used = constraints.use_differences(
        lambda f: Differences(f, lower, upper, 0.0, rel_tol))
    if objective.estimated:
        objective.differences = Differences(objective.call, lower, upper,
                                            noise, rel_tol)
    used.insert(0, objective.differences)
    return Rounds(used, settings) if any(used) else None
