"""The caller's functions, as minimize calls them."""

import math
from typing import Any, Optional

import numpy as np

from . import _convert
from ._convert import Vector
from ._differences import Differences


class Exhausted(Exception):
    """The objective has been called as often as maxfev allows."""


def wants_differences(jac: Any, name: str) -> bool:
    """Report whether jac is one of SciPy's ways to say that there is none."""
    if jac is None or jac is False or (
            isinstance(jac, str) and jac in ("2-point", "3-point", "cs")):
        return True
    _convert.function(jac, name)
    return False


class Objective:
    """Calls fun and jac, each on its own copy of x, and counts the calls."""

    def __init__(self, fun: Any, jac: Any, args: tuple[Any, ...]) -> None:
        self._fun, self._args = _convert.function(fun, "fun"), args
        self._paired = jac is True or jac is np.True_
        self.estimated = not self._paired and wants_differences(jac, "jac")
        self._jac = jac
        self.differences: Optional[Differences] = None
        self.nfev = self.njev = 0
        self.limit: float = math.inf
        # The latest point, as bytes, and what is known there.
        self._at = b""
        self._value = math.nan
        self._slope: Any = None

    def call(self, x: Vector) -> float:
        """Return the value at x, which fun may change."""
        if self.nfev >= self.limit:
            raise Exhausted
        self.nfev += 1
        value = self._fun(x, *self._args)
        if self._paired:
            if not isinstance(value, (tuple, list)) or len(value) != 2:
                raise TypeError("with jac=True, fun must return the value and "
                                f"a subgradient, not {type(value).__name__}")
            self.njev += 1
            value, self._slope = value
        elif isinstance(value, tuple) and len(value) == 2:
            raise TypeError("fun returned a pair; if that is the value and a "
                            "subgradient, pass jac=True")
        return _convert.number(value, "the value of fun")

    def value(self, x: Vector) -> float:
        """Return the value at x, from memory if x was the latest point."""
        at = x.tobytes()
        if at != self._at:
            self._at, self._slope = b"", None
            self._value = self.call(x.copy())
            self._at = at
        return self._value

    def forget_estimate(self) -> None:
        """Have an estimated subgradient at the latest point made anew."""
        if self.estimated:
            self._slope = None

    def subgradient(self, x: Vector) -> Vector:
        """Return a subgradient at the point of the latest call of value."""
        if not math.isfinite(self._value):
            return np.full(x.size, math.nan)
        if self._slope is None and not self._paired:
            if self.differences:
                self._slope = self.differences.subgradient(x, self._value)
            else:
                self._slope = self._jac(x.copy(), *self._args)
            self.njev += 1
        return _convert.shaped(self._slope, x.shape, "the subgradient of fun")


class Constraint:
    """The caller's function with m values, for lower <= fun(x) <= upper."""

    def __init__(self, name: str, fun: Any, jac: Any, args: tuple[Any, ...],
                 x: Vector) -> None:
        self.name = name
        self._fun, self._args = _convert.function(fun, name + ".fun"), args
        self.estimated = wants_differences(jac, name + ".jac")
        self._jac = jac
        self.m = _convert.real(fun(x.copy(), *args), name + ".fun(x)").size

    def values(self, x: Vector) -> Vector:
        """Return a copy of the m values at x."""
        return _convert.vector(self._fun(x.copy(), *self._args), self.m,
                               self.name + ".fun(x)")

    def jacobian(self, x: Vector) -> Vector:
        """Return the m subgradients at x, if they are not estimated."""
        return _convert.shaped(self._jac(x.copy(), *self._args),
                               (self.m, x.size), self.name + ".jac(x)")
