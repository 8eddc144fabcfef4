"""Chooses the directions along which differences are taken.

Nearly collinear data, such as dates beside an intercept, make a narrow valley
that lies oblique to the variables. Each variable sees its steep walls, and the
slope along its floor is lost in the error of theirs. Recent subgradients show
where the floor runs, and a long step along it shows its slope.
"""

import collections
import math
from typing import Optional

import numpy as np
import numpy.typing as npt

from ._convert import Vector
from ._stencil import Scalar, Stencil

Mask = npt.NDArray[np.bool_]

_MOST_VARIABLES = 300  # for which a full matrix is affordable
_NARROW = 1e-2  # the sine of the angle at which slopes count as collinear
_ROOM = 30      # the steps between a bound and a variable that is clear of it


class Basis:
    """A direction for each variable, at first its own axis.

    Each moves its variable at the rate 1, and may move others that are clear
    of their bounds. The point x + d has moved d[j] along each direction j.
    """

    def __init__(self, f: Scalar, lower: Vector, upper: Vector) -> None:
        self._f, self._lower, self._upper = f, lower, upper
        self._x = np.empty(0)
        # What the directions add to the axes, by columns, if anything, and
        # the inverse of their matrix.
        self._shear: Optional[Vector] = None
        self._inverse: Vector = np.empty(0)
        self._slopes = collections.deque[Vector](maxlen=2 * lower.size + 4)
        # The change per unit of a step along each axis. It includes curvature,
        # so it shows a variable's unit even where the slopes are all zero.
        self._steepness = np.zeros(lower.size)
        self._due = lower.size + 2  # subgradients until the next revision

    def value(self, point: Vector) -> float:
        """Return f at a point that is given along the directions."""
        if self._shear is not None:
            point += self._shear @ (point - self._x)
            if (point < self._lower).any() or (point > self._upper).any():
                return math.inf
        return self._f(point)

    def subgradient(self, slopes: Vector) -> Vector:
        """Return the subgradient with those slopes along the directions."""
        return slopes if self._shear is None else slopes @ self._inverse

    def cancellation(self, g: Vector) -> Vector:
        """Return the size of the terms that cancel in each slope."""
        if self._shear is None:
            return np.zeros(g.size)
        terms: Vector = np.dot(abs(g), abs(self._shear))
        return terms

    def note(self, g: Vector, stencil: Stencil) -> None:
        """Remember a subgradient, and the samples that it came from."""
        if not (1 < g.size <= _MOST_VARIABLES and g.any()):
            return
        axes = stencil.step > 0
        if self._shear is not None:
            axes &= ~self._shear.any(axis=0)
        np.divide(stencil.change, stencil.step, self._steepness, where=axes)
        if self._slopes and (abs(g - self._slopes[-1]) <= 1e-2 * abs(g)).all():
            self._slopes.pop()  # repeats would crowd out the walls
        self._slopes.append(g.copy())
        self._due -= 1

    def move_to(self, x: Vector, steps: Vector, revise: bool) -> bool:
        """Centre the basis on x, and report whether the directions changed.

        It shortens the steps along those that have become steeper.
        """
        self._x, former = x, self._shear
        revise = revise or self._due <= 0
        if len(self._slopes) < 2 or former is None and not revise:
            return False
        room = np.minimum(x - self._lower, self._upper - x) / _ROOM
        if former is not None and (room < abs(former) @ steps).any():
            room[room < abs(former) @ steps] = 0
        elif not revise:
            return False
        self._due = 2 + x.size // 2
        slopes, size = equilibrated(np.array(self._slopes), self._steepness)
        shear = _decouple(slopes, room > steps)
        if former is None and not shear.any():
            return False
        before = slopes if former is None else (
            slopes + slopes @ (former * size[:, None] / size))
        old, new = (abs(a).max(axis=0) + 1e-16
                    for a in (before, slopes + slopes @ shear))
        steps *= np.minimum(old / new, 1)
        scale = size / size[:, None]
        self._inverse = np.multiply(np.linalg.inv(np.eye(x.size) + shear),
                                    scale)
        self._shear = shear * scale if shear.any() else None
        return True


def equilibrated(slopes: Vector, least: Vector) -> tuple[Vector, Vector]:
    """Divide each column by its size, or by least, and return the divisors.

    Long rows are scaled down, so that no steep point dominates.
    """
    for _ in range(3):
        size = np.maximum(abs(slopes).max(axis=0), least)
        size[size == 0] = 1
        rows = abs(slopes / size).max(axis=1, keepdims=True)
        slopes /= np.maximum(rows, np.sort(rows, axis=0)[len(rows) // 2] or 1)
    return slopes / size, size


def _decouple(slopes: Vector, clear: Mask) -> Vector:
    """Return the shear that makes nearly dependent columns orthogonal.

    It is Gram-Schmidt with pivoting, in which only clear columns are pivots.
    """
    rest, shear = slopes.copy(), np.zeros((clear.size, clear.size))
    waiting = np.ones(clear.size, bool)
    for _ in range(min(int(clear.sum()), len(slopes) - 1)):
        squares = np.einsum("ij,ij->j", rest, rest) * (waiting & clear)
        j = squares.argmax()
        if squares[j] < 1e-26:  # the rest is rounding
            break
        waiting[j] = False
        shares = waiting * (rest[:, j] @ rest) / squares[j]
        rest -= np.outer(rest[:, j], shares)
        shear -= np.outer(shear[:, j], shares)
        shear[j] -= shares
    lengths = np.linalg.norm([rest, slopes], axis=1)
    shear[:, lengths[0] >= _NARROW * lengths[1]] = 0
    return shear
