"""Turns SciPy's bounds and constraints into rows and convex functions."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any, Callable, Optional

import numpy as np

from . import _convert
from ._convert import Indices, Vector
from ._differences import Differences
from ._domains import Row, Sense
from ._functions import Constraint
from ._options import refuse_unknown
from ._solver import Solver
from ._stencil import Scalar


def read_bounds(bounds: Any, n: int) -> tuple[Vector, Vector]:
    """Return the two sides of a Bounds, or of a list of (min, max) pairs."""
    if bounds is None:
        return np.full(n, -math.inf), np.full(n, math.inf)
    if hasattr(bounds, "lb"):
        lower, upper = bounds.lb, bounds.ub
    else:
        if isinstance(bounds, np.matrix):
            bounds = np.asarray(bounds)
        try:
            lower, upper = zip(*[(low, high) for low, high in bounds])
        except (TypeError, ValueError):
            lower = upper = ()
        if len(lower) not in (1, n):
            raise ValueError("bounds must be a scipy.optimize.Bounds, or a "
                             f"(min, max) pair for each of the {n} variables")
    return _sides(lower, upper, n, "bounds")


def _sides(lb: Any, ub: Any, n: int, name: str) -> tuple[Vector, Vector]:
    lower = _convert.side(lb, n, f"the lower side of {name}", -math.inf)
    upper = _convert.side(ub, n, f"the upper side of {name}", math.inf)
    empty = (lower > upper) | (lower == math.inf) | (upper == -math.inf)
    for i in np.flatnonzero(empty):
        raise ValueError(f"entry {i} of {name} allows nothing: "
                         f"from {lower[i]} to {upper[i]}")
    return lower, upper


def _rows_of(matrix: Any, n: int,
             name: str) -> list[tuple[Optional[Indices], Vector]]:
    """Return the index and the values of each row."""
    if hasattr(matrix, "tocsr"):
        matrix = matrix.tocsr(copy=True)
        matrix.sum_duplicates()
        rows = [(matrix.indices[a:b], _convert.real(matrix.data[a:b], name))
                for a, b in zip(matrix.indptr, matrix.indptr[1:])]
    else:
        matrix = np.atleast_2d(_convert.real(matrix, name))
        rows = [(None, row) if 2 * np.count_nonzero(row) > n
                else (np.flatnonzero(row), row[row != 0]) for row in matrix]
    if matrix.shape[1:] != (n,):
        raise ValueError(f"{name} has the shape {matrix.shape}, "
                         f"but there are {n} variables")
    return rows


class _Convex:
    """The values of a Constraint that are bounded on just one side."""

    def __init__(self, function: Constraint, lower: Vector,
                 upper: Vector) -> None:
        self.function = function
        self.picked = np.flatnonzero(np.isfinite(lower) != np.isfinite(upper))
        above = np.isfinite(upper[self.picked])
        self.signs = np.where(above, 1.0, -1.0)
        self._bounds = np.where(above, upper[self.picked], lower[self.picked])
        self.differences: list[Differences] = []

    def values(self, x: Vector) -> Vector:
        """Return the convex functions that must not be positive."""
        excess: Vector = self.function.values(x)[self.picked] - self._bounds
        return self.signs * excess

    def scalar(self, k: int) -> Scalar:
        """Return the k-th of them alone."""
        return lambda x: float(self.values(x)[k])

    def subgradients(self, x: Vector, values: Vector) -> Vector:
        """Return a row for each of them."""
        if not np.isfinite(values).all():
            return np.full((values.size, x.size), math.nan)
        if self.differences:
            return np.array([d.subgradient(x, value) for d, value
                             in zip(self.differences, values.tolist())])
        rows: Vector = self.function.jacobian(x)[self.picked]
        return self.signs[:, None] * rows


class _Affine:
    """The values of a Constraint that are bounded on both sides.

    They bound a convex set only if they are affine, so they become rows.
    """

    def __init__(self, function: Constraint, picked: Indices, x: Vector,
                 lower: Vector, upper: Vector) -> None:
        self._function, self._picked = function, picked
        size = np.maximum(abs(x), 1)
        above, below = upper - x, x - lower
        far = np.where(above >= np.minimum(below, size),
                       np.minimum(x + size, upper),
                       np.maximum(x - size, lower))
        at_x = function.values(x)[picked]
        if function.estimated:
            self.matrix = np.zeros((picked.size, x.size))
            for i in np.flatnonzero(far != x):
                point = x.copy()
                point[i] = far[i]
                rise = function.values(point)[picked] - at_x
                self.matrix[:, i] = rise / (far[i] - x[i])
        else:
            self.matrix = function.jacobian(x)[picked]
        self.offset = at_x - self.matrix @ x
        self._terms = abs(at_x) + abs(self.matrix) @ size
        self.check(x + np.random.default_rng(0).random(x.size) * (far - x))

    def check(self, x: Vector) -> None:
        """Refuse the constraint unless its rows reproduce it at x."""
        values = self._function.values(x)[self._picked]
        error = abs(values - self.offset - self.matrix @ x)
        allowed = 1e-9 * (self._terms + abs(self.matrix) @ abs(x))
        if not (error <= allowed).all():
            raise ValueError(
                f"{self._function.name} is an equality or has two sides, but "
                "is not affine, so its set need not be convex; keep one side, "
                "or if it is affine, give it as a LinearConstraint")


class Constraints:
    """All of a call's constraints, as rows and as count convex functions."""

    def __init__(self, given: Any, x0: Vector, lower: Vector,
                 upper: Vector) -> None:
        self._x = np.clip(x0, lower, upper)
        self._box = lower, upper
        self.rows: list[Row] = []
        self._convex: list[_Convex] = []
        self._affine: list[_Affine] = []
        # The caller's rows are numbered through. These give the number behind
        # each of the solver's rows, and behind each of its constraints.
        self._total = 0
        self._row_owners: list[int] = []
        self._owners: list[int] = []
        if given is None:
            given = ()
        elif isinstance(given, Mapping) or not np.iterable(given):
            given = (given,)
        for k, constraint in enumerate(given):
            self._add(constraint, f"constraints[{k}]")
        self.count = len(self._owners)

    def _add(self, given: Any, name: str) -> None:
        if isinstance(given, Mapping):
            refuse_unknown(given, ("type", "fun", "jac", "args"))
            kind = str(given.get("type")).lower()
            if kind not in ("eq", "ineq"):
                raise ValueError(f"{name}['type'] must be 'eq' or 'ineq'")
            function = Constraint(name, given.get("fun"), given.get("jac"),
                                  tuple(given.get("args", ())), self._x)
            self._add_function(function, 0, 0 if kind == "eq" else None)
        elif hasattr(given, "A") and hasattr(given, "lb"):
            rows = _rows_of(given.A, self._x.size, name + ".A")
            lower, upper = _sides(given.lb, given.ub, len(rows), name)
            for k, (index, value) in enumerate(rows):
                self._add_row(k, index, value, lower[k], upper[k])
            self._total += len(rows)
        elif hasattr(given, "fun") and hasattr(given, "lb"):
            if np.any(getattr(given, "keep_feasible", False)):
                raise ValueError(f"{name} has keep_feasible, which only "
                                 "bounds and linear constraints can have")
            function = Constraint(name, given.fun, given.jac, (), self._x)
            self._add_function(function, given.lb, given.ub)
        else:
            raise TypeError(f"{name} must be a LinearConstraint, a "
                            "NonlinearConstraint or a dict, "
                            f"not {type(given).__name__}")

    def _add_row(self, k: int, index: Optional[Indices], value: Vector,
                 lower: float, upper: float) -> None:
        sides = [(Sense.AT_LEAST, lower), (Sense.AT_MOST, upper)]
        if lower == upper:
            sides = [(Sense.EQUAL_TO, lower)]
        for sense, bound in sides:
            if not math.isinf(bound):
                self.rows.append(Row(value, sense, bound, index))
                self._row_owners.append(self._total + k)

    def _add_function(self, function: Constraint, lb: Any, ub: Any) -> None:
        lower, upper = _sides(lb, ub, function.m, function.name)
        convex = _Convex(function, lower, upper)
        if convex.picked.size:
            self._convex.append(convex)
            self._owners += (self._total + convex.picked).tolist()
        both = np.flatnonzero(np.isfinite(lower) & np.isfinite(upper))
        if both.size:
            affine = _Affine(function, both, self._x, *self._box)
            self._affine.append(affine)
            for k, row, offset in zip(both, affine.matrix, affine.offset):
                self._add_row(k, None, row, lower[k] - offset,
                              upper[k] - offset)
        self._total += function.m

    def use_differences(self, new: Callable[[Scalar], Differences]
                        ) -> list[Optional[Differences]]:
        """Give Differences to each convex function without a jac.

        It returns them for all convex functions, with None for the others.
        """
        used: list[Optional[Differences]] = []
        for convex in self._convex:
            if convex.function.estimated:
                convex.differences = [new(convex.scalar(k))
                                      for k in range(convex.picked.size)]
                used += convex.differences
            else:
                used += [None] * convex.picked.size
        return used

    def values(self, x: Vector) -> list[Vector]:
        """Return the convex functions' values, by constraint."""
        return [convex.values(x) for convex in self._convex]

    def subgradients(self, x: Vector, values: list[Vector]) -> list[Vector]:
        """Return their subgradients, by constraint."""
        return [convex.subgradients(x, v)
                for convex, v in zip(self._convex, values)]

    def check_affine(self, x: Vector) -> None:
        """Refuse a function that was taken for affine, if x disproves that."""
        for affine in self._affine:
            affine.check(x)

    def multipliers(self, solver: Optional[Solver]) -> Vector:
        """Return a multiplier for each of the caller's rows, or else NaN."""
        owners = np.array(self._row_owners + self._owners, dtype=np.int64)
        if not owners.size:
            return np.zeros(self._total)
        signs = np.concatenate([np.ones(len(self.rows)),
                                *(convex.signs for convex in self._convex)])
        if solver is not None:
            with contextlib.suppress(ValueError):  # the run has none to give
                weights = signs * solver.multipliers()
                return np.bincount(owners, weights, self._total).astype(float)
        return np.full(self._total, math.nan)

    def name_rows(self, message: str) -> str:
        """Add to a message what its rows are, unless they are the caller's."""
        if self._row_owners == list(range(len(self.rows))):
            return message
        return (f"{message} (each finite side of an inequality counts as a "
                "row, and each equality as one)")
