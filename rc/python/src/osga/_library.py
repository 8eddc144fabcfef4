"""Loads the C library, and turns its error codes into exceptions."""

import ctypes as ct
import os
import re
from pathlib import Path

from . import _abi

_PATH = Path(__file__).with_name("libosga.so")


class InfeasibleError(ValueError):
    """No point keeps to the bounds and the rows of a Polyhedron."""


class CheckpointError(OSError):
    """A checkpoint could not be written, or is damaged or of another run."""


def _open(path: str) -> ct.CDLL:
    library = ct.CDLL(path)
    for name, (result, *arguments) in _abi.FUNCTIONS.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


try:
    _library = _open(str(_PATH))
except OSError as error:
    raise ImportError(f"osga cannot load its C library: {error}; install "
                      "the package with 'pip install ./rc/python'") from None

# The process in which _library has started its Go runtime, or else 0.
_started_in = 0


def load() -> ct.CDLL:
    """Return a library that works in this process."""
    global _library, _started_in
    if _started_in not in (0, os.getpid()):
        # A Go runtime does not survive a fork, so a child starts another in a
        # copy of the file. The loader knows a library by its path, and leaving
        # the descriptor open keeps a later copy from getting the same one.
        with open(os.memfd_create(_PATH.name), "wb", closefd=False) as copy:
            copy.write(_PATH.read_bytes())
            path = f"/proc/self/fd/{copy.fileno()}"
        _library = _open(path)
    _started_in = os.getpid()
    return _library


def version() -> str:
    """Return the library's release, without starting its runtime."""
    return str(_library.osga_version().decode())


_NAMES = {"new": "Solver", "supply_all": "supply", "continue": "resume",
          "get_result": "result", "write_to": "dumps", "read_from": "loads"}


def reword(message: bytes) -> str:
    """Return a message of the library's, with Python's names for C's."""
    text = message.decode(errors="replace").removeprefix("osga: ")
    return re.sub(r"(?<![/\w])osga_([a-z_]+)\b(?![./]\w)",
                  lambda name: _NAMES.get(name[1], name[1]), text)


_EXCEPTIONS = {
    _abi.OSGA_ERROR_ARGUMENT: ValueError,
    _abi.OSGA_ERROR_CHECKPOINT: CheckpointError,
    _abi.OSGA_ERROR_NO_FILE: FileNotFoundError,
    _abi.OSGA_ERROR_INFEASIBLE: InfeasibleError,
}


def failure(library: ct.CDLL, code: int) -> Exception:
    """Return the exception for the call that has just returned code."""
    kind = _EXCEPTIONS.get(code, RuntimeError)
    return kind(reword(library.osga_error_message()))
