"""The feasible sets. A solver copies their arrays."""

import enum
import math
from dataclasses import dataclass
from typing import Any, Callable, Optional, Sequence, Union

from numpy.typing import ArrayLike

from . import _abi, _convert
from ._convert import Vector

# The members of a struct in osga.h, by name, converted for n variables.
Fields = dict[str, Any]
Side = Union[ArrayLike, Sequence[Optional[float]], None]


class Domain:
    """A closed convex set."""

    def _fields(self, n: int) -> Fields:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Box(Domain):
    """lower <= x <= upper.

    Each side is one number for all variables, or one for each. None and
    infinity are open.
    """

    lower: Side = None
    upper: Side = None

    def _fields(self, n: int) -> Fields:
        return {"kind": _abi.OSGA_BOX,
                "lower": _convert.side(self.lower, n, "lower", -math.inf),
                "upper": _convert.side(self.upper, n, "upper", math.inf)}


@dataclass(frozen=True, eq=False)
class Ball(Domain):
    """The points within a Euclidean distance radius of center."""

    radius: float
    center: ArrayLike = 0.0

    def _fields(self, n: int) -> Fields:
        return {"kind": _abi.OSGA_BALL,
                "radius": _convert.number(self.radius, "Ball.radius"),
                "center": _convert.broadcast(self.center, n, "Ball.center")}


@dataclass(frozen=True, eq=False)
class L1Ball(Domain):
    """abs(x).sum() <= radius."""

    radius: float

    def _fields(self, n: int) -> Fields:
        return {"kind": _abi.OSGA_L1_BALL,
                "radius": _convert.number(self.radius, "L1Ball.radius")}


@dataclass(frozen=True, eq=False)
class Simplex(Domain):
    """x >= 0 and x.sum() == sum."""

    sum: float = 1.0

    def _fields(self, n: int) -> Fields:
        total = _convert.number(self.sum, "Simplex.sum")
        if total == 0:  # which C would take for the default
            raise ValueError("Simplex.sum is 0; it must be positive")
        return {"kind": _abi.OSGA_SIMPLEX, "sum": total}


def _plane(kind: int, normal: ArrayLike, offset: float, n: int) -> Fields:
    return {"kind": kind, "normal": _convert.vector(normal, n, "normal"),
            "offset": _convert.number(offset, "offset")}


@dataclass(frozen=True, eq=False)
class Halfspace(Domain):
    """normal @ x <= offset."""

    normal: ArrayLike
    offset: float

    def _fields(self, n: int) -> Fields:
        return _plane(_abi.OSGA_HALFSPACE, self.normal, self.offset, n)


@dataclass(frozen=True, eq=False)
class Hyperplane(Domain):
    """normal @ x == offset."""

    normal: ArrayLike
    offset: float

    def _fields(self, n: int) -> Fields:
        return _plane(_abi.OSGA_HYPERPLANE, self.normal, self.offset, n)


@dataclass(frozen=True, eq=False)
class Projection(Domain):
    """Any closed convex set: project(v) returns its nearest point to v.

    A bound on the set's diameter makes Solver.gap(inf) finite.
    """

    project: Callable[[Vector], ArrayLike]
    diameter: Optional[float] = None

    def _fields(self, n: int) -> Fields:
        diameter = 0.0 if self.diameter is None else self.diameter
        return {"kind": _abi.OSGA_PROJECTION,
                "project": _convert.function(self.project, "project"),
                "diameter": _convert.number(diameter, "diameter")}


class Sense(enum.IntEnum):
    """Which way a Row holds."""

    AT_MOST = 1
    EQUAL_TO = 2
    AT_LEAST = 3


_SIGNS = {"<=": Sense.AT_MOST, "==": Sense.EQUAL_TO, ">=": Sense.AT_LEAST}


@dataclass(frozen=True, eq=False)
class Row:
    """A linear constraint, which compares value @ x[index] with bound.

    sense is a Sense, or "<=", "==" or ">=". Without an index, value has an
    entry for every variable.
    """

    value: ArrayLike
    sense: Union[Sense, str]
    bound: float
    index: Optional[ArrayLike] = None

    def _fields(self, n: int, name: str) -> Fields:
        sense = _SIGNS.get(str(self.sense), self.sense)
        if not isinstance(sense, Sense):
            raise ValueError(f"{name}.sense is {sense!r}; it must be "
                             "'<=', '==', '>=' or a Sense")
        fields: Fields = {"sense": sense, "count": n}
        if self.index is not None:
            index = _convert.indices(self.index, n, name + ".index")
            fields.update(index=index, count=index.size)
        return {
            **fields,
            "value":
                _convert.vector(self.value, fields["count"], name + ".value"),
            "bound": _convert.number(self.bound, name + ".bound")}


@dataclass(frozen=True, eq=False)
class Polyhedron(Domain):
    """The points of Box(lower, upper) that also keep to every Row."""

    lower: Side = None
    upper: Side = None
    rows: Sequence[Row] = ()

    def _fields(self, n: int) -> Fields:
        rows = []
        for k, row in enumerate(self.rows):
            if not isinstance(row, Row):
                raise TypeError(f"rows[{k}] must be an osga.Row, "
                                f"not {type(row).__name__}")
            rows.append(row._fields(n, f"rows[{k}]"))
        return {**Box(self.lower, self.upper)._fields(n),
                "kind": _abi.OSGA_POLYHEDRON, "rows": rows}
