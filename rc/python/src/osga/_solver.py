"""The reverse-communication loop."""

import contextlib
import ctypes as ct
import math
import os
import weakref
from typing import Any, Iterator, NamedTuple, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _abi, _convert, _library
from ._convert import Vector
from ._domains import Domain
from ._options import Options
from ._penalties import Penalty
from ._result import Result, Status, ending, new_result

Path = Union[str, bytes, "os.PathLike[str]"]


class Request(NamedTuple):
    """Asks for the value at x, and if need_g, for a subgradient there.

    x is a copy, which the caller may keep or change.
    """

    x: Vector
    need_g: bool


class Solver:
    """Minimises a convex function that the caller evaluates.

    >>> solver = Solver([0.0])
    >>> for x, need_g in solver:
    ...     solver.supply(abs(x[0] - 3), np.sign(x - 3))
    >>> solver.result().x.round(4).tolist()
    [3.0]

    The run starts from a copy of x0. The options are keywords, and None is
    the default of each. docs/options.md gives their ranges.

    domain             The feasible set: a Box, Polyhedron, Simplex, ...
    penalty            A term that the solver adds: L1, GroupNorm or Proximal.
    parts              The function is a sum of this many convex parts.
    constraints        This many convex functions must not be positive,
    constraint_tol     by more than this (1e-6).
    primal             Each part reports this many numbers with a subgradient.
    rel_tol, abs_tol   The tolerances of the gap (1e-6 and 0).
    target, eta_tol    End the run at a value, or an error factor, this low.
    max_evaluations    The limits (100000 and none).
    max_iterations
    radius             Bounds the distance from x0 to a minimiser.
    mu                 A known strong convexity constant.
    noise              Bounds the absolute error of the values.
    diagonal           1/s**2 for each variable of typical size s.
    method             "default" or "classic".
    memory             The cuts to keep, or a budget for them.
    memory_bytes
    single_evaluation  Ask for a subgradient with every value.
    threads            Share each pass over a long vector.
    q0, lambda_, alpha_max, kappa, kappa_prime: the paper's parameters.

    A call that raises leaves the run as it was, so the loop can be entered
    again after any exception. Use a solver from one thread at a time.
    """

    def __init__(self, x0: ArrayLike, **options: Any) -> None:
        self._x = _convert.start(x0, "x0")
        n = self._x.size
        self._options = Options(n, options)
        self._guarded = bool(self._options.callbacks.pointers)
        self._library = library = _library.load()
        c = self._options.c
        length = self._check(library.osga_work_len(n, ct.byref(c)))
        parts = max(c.parts, 1)
        self._work = np.empty(length)
        self._values = np.empty(parts + c.constraints)
        self._g = np.empty((self._values.size, n) if self._values.size > 1
                           else n)
        self._reports = np.empty((parts, c.primal) if parts > 1 else c.primal)
        self._addresses = self._values.ctypes.data, self._reports.ctypes.data
        self._plain = self._values.size == 1 and c.primal == 0
        self._pending = _abi.OSGA_DONE
        self._handle = ct.c_void_p()
        weakref.finalize(self, library.osga_free, self._handle).atexit = False
        with (self._options.callbacks.guard(lambda: None) if self._guarded
              else contextlib.nullcontext()):
            self._check(library.osga_new(
                ct.byref(self._handle), n, self._x.ctypes.data,
                self._g.ctypes.data, self._work.ctypes.data, ct.byref(c)))

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a Solver cannot be copied or pickled; pass its "
                        "dumps() to the loads() of another")

    def _check(self, code: int) -> int:
        if code < 0:
            raise _library.failure(self._library, code)
        return code

    def _call(self, function: Any, *arguments: Any) -> int:
        """Call the library on this solver."""
        if not self._guarded:
            return self._check(function(self._handle, *arguments))
        # A callback that raises spoils the step, so the run returns to here.
        before = self.dumps()

        def undo() -> None:
            self._library.osga_read_from(self._handle, before, len(before))
            self._pending = _abi.OSGA_DONE

        with self._options.callbacks.guard(undo):
            return self._check(function(self._handle, *arguments))

    def _number(self, function: Any, *arguments: Any) -> float:
        out = ct.c_double()
        self._call(function, *arguments, ct.byref(out))
        return out.value

    def step(self) -> Optional[Request]:
        """Return what the solver needs next, or None once the run has ended.

        It repeats a request until supply answers it.
        """
        op = self._pending = self._call(self._library.osga_step)
        if op == _abi.OSGA_DONE:
            return None
        return Request(self._x.copy(), op == _abi.OSGA_NEED_FG)

    def __iter__(self) -> Iterator[Request]:
        """Yield each request. The body of the loop must answer it."""
        while request := self.step():
            yield request
            if self._pending:
                raise RuntimeError("the loop went on without a call of "
                                   "supply, and so would never end")

    def supply(self, f: ArrayLike, g: Optional[ArrayLike] = None,
               primal: Optional[ArrayLike] = None) -> None:
        """Answer the request with the value f and the subgradient g.

        With parts or constraints, f has a value and g a row for each part,
        and then for each constraint. With the option primal, primal has a row
        of reports for each part. Both g and primal are ignored unless the
        request has need_g.

        Where the function is undefined or failed, supply NaN or inf, with no
        g: the solver tries a shorter step.
        """
        if not self._pending:
            raise ValueError("no request is pending; call step before supply")
        if primal is not None and not self._reports.size:
            raise ValueError("primal is given, but the option primal is not")
        if self._plain:
            value = _convert.number(f, "the value")
        else:
            self._values[:] = _convert.shaped(f, self._values.shape, "f")
        if self._pending == _abi.OSGA_NEED_FG:
            self._store(self._g, g, "the subgradient", f)
            if self._reports.size:
                self._store(self._reports, primal, "primal", f)
        self._pending = _abi.OSGA_DONE
        if self._plain:
            self._call(self._library.osga_supply, value)
        else:
            self._call(self._library.osga_supply_all, *self._addresses)

    @staticmethod
    def _store(buffer: Vector, given: Any, name: str, f: ArrayLike) -> None:
        if given is not None:
            buffer[:] = _convert.shaped(given, buffer.shape, name)
        elif np.isfinite(_convert.real(f, "f")).all():
            raise ValueError(f"{name} is None, but the request needs it")
        else:
            buffer[:] = math.nan

    def _progress(self) -> _abi.Result:
        out = _abi.Result()
        self._check(self._library.osga_get_result(self._handle, ct.byref(out)))
        return out

    def result(self) -> Result:
        """Describe the run as it stands, at any time."""
        violation = self._number(self._library.osga_violation)
        r = self._progress()
        x = self._x.copy()
        if r.x:
            ct.memmove(x.ctypes.data, r.x, x.nbytes)
        return new_result({
            **ending(Status(r.status), _library.reword(r.err)),
            "fun": r.f, "x": x, "gap": r.gap, "radius": r.radius,
            "eta": r.eta, "maxcv": violation, "nit": r.iterations,
            "nfev": r.evaluations, "njev": r.subgradients})

    def gap(self, radius: float = math.inf) -> float:
        """Bound how much better any feasible point within radius can be.

        For an infinite radius it is finite if the domain is bounded or mu is
        positive.
        """
        return self._number(self._library.osga_gap,
                            _convert.number(radius, "radius"))

    def bound(self, z: ArrayLike) -> float:
        """Return the paper's bound on the best value less f(z), z feasible."""
        point = _convert.vector(z, self._x.size, "z")
        return self._number(self._library.osga_bound, point.ctypes.data)

    def primal(self) -> Vector:
        """Return the reports, averaged with the weights that prove the gap.

        With parts, there is a row for each.
        """
        out = np.empty_like(self._reports)
        self._call(self._library.osga_primal, out.ctypes.data)
        return out

    def multipliers(self) -> Vector:
        """Return a multiplier for each Row, and then for each constraint.

        Those of ">=" rows are not positive, and those of "<=" rows and of
        constraints not negative.
        """
        out = np.empty(self._options.c.row_count + self._options.c.constraints)
        self._call(self._library.osga_multipliers, out.ctypes.data)
        return out

    def offer(self, x: ArrayLike, f: float,
              g: Optional[ArrayLike] = None) -> None:
        """Add a feasible point that the caller evaluated, after any answer."""
        point = _convert.vector(x, self._x.size, "x")
        slope = None
        if g is not None:
            slope = _convert.shaped(g, self._g.shape, "g").copy()
        self._call(self._library.osga_offer, point.ctypes.data,
                   _convert.number(f, "f"),
                   None if slope is None else slope.ctypes.data)

    def stop(self) -> None:
        """End the run as STOPPED."""
        self._pending = _abi.OSGA_DONE
        self._call(self._library.osga_stop)

    def resume(self, max_evaluations: Optional[int] = None,
               max_iterations: Optional[int] = None) -> None:
        """Reopen a run that a limit or stop ended, as if it never had.

        The limits are new totals, and None keeps one.
        """
        limits = {"max_evaluations": max_evaluations,
                  "max_iterations": max_iterations}
        self._call(self._library.osga_continue,
                   *(0 if limit is None else _convert.count(limit, name)
                     for name, limit in limits.items()))

    def warm_start(self, x: Optional[ArrayLike] = None, *,
                   domain: Optional[Domain] = None,
                   penalty: Optional[Penalty] = None) -> None:
        """Begin a new run on a changed function, with the scale learnt so far.

        It starts from x, by default the best point. A new domain may differ
        in its bounds, centre, normal and the bounds of its rows, and a new
        penalty in its weights. After an error, mend them and call it again.
        """
        changes = self._options.check_changes(domain=domain, penalty=penalty)
        start = None if x is None else _convert.vector(x, self._x.size, "x")
        self.stop()
        self._options.change(changes)
        if start is not None:
            self._x[:] = start
        self._call(self._library.osga_warm_start)

    def save(self, path: Path) -> None:
        """Replace the file at path with a checkpoint, atomically."""
        self._check(self._library.osga_save(self._handle, _file_name(path)))

    def load(self, path: Path) -> None:
        """Restore a checkpoint, which a solver with the same options saved.

        The limits and tolerances may differ. FileNotFoundError means that
        there is no file, and CheckpointError that it was refused.
        """
        self._call(self._library.osga_load, _file_name(path))
        self._pending = _abi.OSGA_DONE

    def dumps(self) -> bytes:
        """Return a checkpoint."""
        write = self._library.osga_write_to
        size = self._check(write(self._handle, None, 0))
        buffer = ct.create_string_buffer(size)
        self._check(write(self._handle, buffer, size))
        return buffer.raw

    def loads(self, checkpoint: bytes) -> None:
        """Do as load does, with what dumps returned."""
        data = bytes(memoryview(checkpoint))
        self._call(self._library.osga_read_from, data, len(data))
        self._pending = _abi.OSGA_DONE


def _file_name(path: Path) -> bytes:
    name = os.fsencode(path)
    if b"\0" in name:  # at which C would cut it short
        raise ValueError(f"the path {path!r} holds a null character")
    return name
