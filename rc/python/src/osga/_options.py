"""Builds osga_options, and owns all that it points to."""

import ctypes as ct
import difflib
from typing import Any, Iterable, Mapping

import numpy as np

from . import _abi, _convert
from ._callbacks import Callbacks
from ._domains import Domain, Fields
from ._penalties import Penalty

# C reads a zero as the default, so the options differ in what zero can mean.
_NONNEGATIVE = "mu", "abs_tol", "eta_tol", "noise"
_TOLERANCES = "rel_tol", "constraint_tol"
_POSITIVE = "radius", "q0", "lambda_", "alpha_max", "kappa", "kappa_prime"
_LEAST_COUNT = {"memory": 2, "memory_bytes": 1, "threads": 1, "parts": 1,
                "max_evaluations": 1, "max_iterations": 1,
                "constraints": 0, "primal": 0}
_METHODS = {"default": _abi.OSGA_DEFAULT, "classic": _abi.OSGA_CLASSIC}

NAMES = (*_NONNEGATIVE, *_TOLERANCES, *_POSITIVE, *_LEAST_COUNT, "method",
         "target", "single_evaluation", "diagonal", "domain", "penalty")

# The members that a warm start reads again.
_CHANGEABLE = "lower", "upper", "center", "normal", "weights", "bound"


def refuse_unknown(given: Iterable[str], known: Iterable[str]) -> None:
    """Raise TypeError for a name that is no option, and suggest one."""
    names = sorted(known)
    for name in given:
        if name not in names:
            close = difflib.get_close_matches(str(name).lower(), names, 1)
            hint = (f"did you mean {close[0]!r}?" if close
                    else "the options are " + ", ".join(names))
            raise TypeError(f"unknown option {name!r}; {hint}")


def _scalar(name: str, value: Any) -> float:
    """Return what C takes for an option that is a single value."""
    if name == "method":
        if str(value).lower() not in _METHODS:
            raise ValueError(f"method is {value!r}; "
                             "it must be 'default' or 'classic'")
        return _METHODS[str(value).lower()]
    if name == "single_evaluation":
        if value not in (False, True):
            raise TypeError(f"{name} is {value!r}; it must be True or False")
        return int(value)
    if name in _LEAST_COUNT:
        whole = _convert.count(value, name, _LEAST_COUNT[name])
        return min(whole, 2**31 - 1) if name == "memory" else whole
    number = _convert.number(value, name)
    if number == 0 and name in _POSITIVE:
        raise ValueError(f"{name} is 0; it must be positive, or None")
    return 1e-300 if number == 0 and name in _TOLERANCES else number


def _fields(name: str, value: Any, n: int) -> Fields:
    kind, example = (Domain, "Box") if name == "domain" else (Penalty, "L1")
    if not isinstance(value, (Domain, Penalty)) or not isinstance(value, kind):
        raise TypeError(f"{name} must be a {name} such as osga.{example}"
                        f"(...), not {type(value).__name__}")
    return value._fields(n)


def _check_same(old: Fields, new: Fields, owner: str) -> None:
    """Refuse any difference that a warm start would not read."""
    for name in sorted(old.keys() | new.keys(), key=lambda k: k != "kind"):
        a, b = old.get(name, ()), new.get(name, ())
        if isinstance(a, list) and isinstance(b, list) and len(a) == len(b):
            for k, (x, y) in enumerate(zip(a, b)):
                _check_same(x, y, f"{owner}.{name}[{k}]")
        elif isinstance(a, list) or not (
                name in _CHANGEABLE or np.array_equal(a, b)):
            raise ValueError(f"a warm start cannot change {owner}.{name}; "
                             "that needs a new Solver")


class Options:
    """The options of one solver, as the struct c."""

    def __init__(self, n: int, given: Mapping[str, Any]) -> None:
        refuse_unknown(given, NAMES)
        self.c = _abi.Options(size=ct.sizeof(_abi.Options))
        self.callbacks = Callbacks()
        self._n = n
        self._diagonal = np.empty(0)
        self._terms: dict[str, Fields] = {}
        self._lists: dict[str, Any] = {}
        for name, value in given.items():
            if value is None:
                continue
            if name in ("domain", "penalty"):
                self._terms[name] = _fields(name, value, n)
                self._fill(getattr(self.c, name), self._terms[name])
            elif name == "diagonal":
                self._diagonal = _convert.broadcast(value, n, name)
                self.c.diagonal = self._diagonal.ctypes.data
            else:
                setattr(self.c, name, _scalar(name, value))
        self.c.has_target = given.get("target") is not None

    def _fill(self, struct: Any, fields: Fields) -> None:
        for name, value in fields.items():
            if isinstance(value, list):
                self._fill_list(name, value)
            elif isinstance(value, np.ndarray):
                setattr(struct, name, value.ctypes.data)
            elif callable(value):
                setattr(struct, name, self.callbacks.address(name, value))
            else:
                setattr(struct, name, value)

    def _fill_list(self, name: str, items: list[Fields]) -> None:
        kind: Any = _abi.Row if name == "rows" else _abi.Group
        array = self._lists[name] = (kind * len(items))()
        for struct, fields in zip(array, items):
            self._fill(struct, fields)
        address = ct.addressof(array) if items else None
        if name == "rows":
            self.c.rows, self.c.row_count = address, len(items)
        else:
            penalty = self.c.penalty
            penalty.groups, penalty.group_count = address, len(items)

    def check_changes(self, **terms: Any) -> dict[str, Fields]:
        """Convert a new domain and penalty, if change can take them."""
        changes = {name: _fields(name, value, self._n)
                   for name, value in terms.items() if value is not None}
        for name, fields in changes.items():
            _check_same(self._terms.get(name, {}), fields, name)
        return changes

    def change(self, changes: dict[str, Fields]) -> None:
        """Write new contents into the memory that the library reads."""
        for name, fields in changes.items():
            old = self._terms[name]
            for member in fields.keys() & _CHANGEABLE:
                old[member][:] = fields[member]
            for k, row in enumerate(fields.get("rows", ())):
                self._lists["rows"][k].bound = row["bound"]
