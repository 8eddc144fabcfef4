"""Lets the library call Python, although no exception can pass through it."""

import contextlib
import ctypes as ct
import signal
import threading
from typing import Any, Callable, Iterator, Optional

import numpy as np

from . import _abi, _convert


class Callbacks:
    """The functions of one solver's Projection and Proximal.

    When one raises, the exception is kept in error, and the library gets NaN
    until that is taken. NaN ends the library's call in good order.
    """

    def __init__(self) -> None:
        self.error: Optional[BaseException] = None
        self.pointers: list[Any] = []  # which must outlive the solver

    def address(self, name: str, function: Any) -> Optional[int]:
        """Return a C function for the struct member with that name."""
        def answer(x: Any, n: int, out: Any, size: int, *more: float) -> int:
            result = np.ctypeslib.as_array(out, (size,))
            if self.error is None:
                try:
                    point = np.ctypeslib.as_array(x, (n,)).copy()
                    result[:] = _convert.shaped(
                        function(point, *more), (size,),
                        f"the result of {name}")
                    return 0
                except BaseException as error:
                    self.error = error
            result[:] = np.nan
            return 0

        if name == "project":
            pointer = _abi.Callback(lambda v, n, _: answer(v, n, v, n))
        elif name == "value":
            pointer = _abi.ValueCallback(
                lambda x, n, value, _: answer(x, n, value, 1))
        else:
            pointer = _abi.StepCallback(
                lambda x, n, t, _: answer(x, n, x, n, t))
        self.pointers.append(pointer)
        return ct.cast(pointer, ct.c_void_p).value

    @contextlib.contextmanager
    def guard(self, undo: Callable[[], object]) -> Iterator[None]:
        """Surround a call to the library, and undo it if a callback raised."""
        with _interrupt_delayed():
            try:
                yield
            finally:
                error, self.error = self.error, None
                if error is not None:
                    undo()
                    self.error = None
                    raise error from error.__cause__


@contextlib.contextmanager
def _interrupt_delayed() -> Iterator[None]:
    """Hold back a first Ctrl-C, which ctypes drops at a callback's entry."""
    handler = signal.getsignal(signal.SIGINT)
    if (not callable(handler)
            or threading.current_thread() is not threading.main_thread()):
        yield
        return
    deliver = handler
    held = []

    def hold(number: int, frame: Any) -> None:
        held.append(frame)
        if len(held) > 1:  # the callback may never return
            deliver(number, frame)

    try:
        signal.signal(signal.SIGINT, hold)
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if held:
        deliver(signal.SIGINT, held[0])
