"""Known convex terms, which the solver adds to the supplied values."""

from dataclasses import dataclass
from typing import Callable, Iterable

from numpy.typing import ArrayLike

from . import _abi, _convert
from ._convert import Vector
from ._domains import Fields


class Penalty:
    """A convex term that the solver knows."""

    def _fields(self, n: int) -> Fields:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class L1(Penalty):
    """sum(weights * abs(x)), with one weight for all variables or for each."""

    weights: ArrayLike

    def _fields(self, n: int) -> Fields:
        return {"kind": _abi.OSGA_L1,
                "weights": _convert.broadcast(self.weights, n, "L1.weights")}


@dataclass(frozen=True, eq=False)
class GroupNorm(Penalty):
    """The sum of weights[k] * norm(x[groups[k]]), over disjoint groups."""

    groups: Iterable[ArrayLike]
    weights: ArrayLike = 1.0

    def __post_init__(self) -> None:
        # An iterator would be empty for the second solver.
        object.__setattr__(self, "groups", list(self.groups))

    def _fields(self, n: int) -> Fields:
        groups = [_convert.indices(group, n, f"groups[{k}]")
                  for k, group in enumerate(self.groups)]
        return {"kind": _abi.OSGA_GROUP_NORM,
                "groups": [{"index": g, "count": g.size} for g in groups],
                "weights": _convert.broadcast(self.weights, len(groups),
                                              "GroupNorm.weights")}


@dataclass(frozen=True, eq=False)
class Proximal(Penalty):
    """Any convex penalty r, which must be finite on the domain.

    value(x) returns r(x). step(x, t) returns the point z of the domain that
    minimises t * r(z) + norm(z - x)**2 / 2, accurately: the gap relies on it.
    """

    value: Callable[[Vector], float]
    step: Callable[[Vector, float], ArrayLike]

    def _fields(self, n: int) -> Fields:
        return {"kind": _abi.OSGA_PROXIMAL,
                "value": _convert.function(self.value, "Proximal.value"),
                "step": _convert.function(self.step, "Proximal.step")}
