"""The part of osga.h that a loop over NumPy arrays needs, through ctypes."""

import ctypes as ct
from typing import Any

import numpy as np

OSGA_DONE = 0
OSGA_NEED_F = 1
OSGA_NEED_FG = 2

OSGA_FREE_SPACE = 0
OSGA_BOX = 1
OSGA_BALL = 2
OSGA_L1_BALL = 3
OSGA_SIMPLEX = 4
OSGA_HALFSPACE = 5
OSGA_HYPERPLANE = 6


class Domain(ct.Structure):
    """osga_domain. Set an array's field to its ctypes.data, and keep it."""

    _fields_ = [
        ("kind", ct.c_int),
        ("lower", ct.c_void_p),
        ("upper", ct.c_void_p),
        ("center", ct.c_void_p),
        ("normal", ct.c_void_p),
        ("radius", ct.c_double),
        ("sum", ct.c_double),
        ("offset", ct.c_double),
        ("diameter", ct.c_double),
        ("project", ct.c_void_p),
        ("project_data", ct.c_void_p),
    ]


class Options(ct.Structure):
    """osga_options."""

    _fields_ = [
        ("size", ct.c_size_t),
        ("method", ct.c_int),
        ("memory", ct.c_int),
        ("domain", Domain),
        ("mu", ct.c_double),
        ("radius", ct.c_double),
        ("rel_tol", ct.c_double),
        ("abs_tol", ct.c_double),
        ("eta_tol", ct.c_double),
        ("target", ct.c_double),
        ("has_target", ct.c_int),
        ("single_evaluation", ct.c_int),
        ("max_evaluations", ct.c_int64),
        ("max_iterations", ct.c_int64),
        ("noise", ct.c_double),
        ("diagonal", ct.c_void_p),
        ("q0", ct.c_double),
        ("lambda_", ct.c_double),
        ("alpha_max", ct.c_double),
        ("kappa", ct.c_double),
        ("kappa_prime", ct.c_double),
        ("threads", ct.c_int64),
        ("all_reduce", ct.c_void_p),
        ("all_reduce_data", ct.c_void_p),
    ]


class Result(ct.Structure):
    """osga_result."""

    _fields_ = [
        ("x", ct.c_void_p),
        ("f", ct.c_double),
        ("gap", ct.c_double),
        ("radius", ct.c_double),
        ("eta", ct.c_double),
        ("evaluations", ct.c_int64),
        ("subgradients", ct.c_int64),
        ("iterations", ct.c_int64),
        ("status", ct.c_int),
        ("err", ct.c_char_p),
    ]


def load(path: str = "libosga.so.1") -> ct.CDLL:
    """Load the library, with calls that raise RuntimeError when they fail."""
    lib = ct.CDLL(path)

    def check(code: Any, *_: Any) -> Any:
        if code < 0:
            raise RuntimeError(lib.osga_error_message().decode())
        return code

    # The solver works in these arrays, so a converted copy would not do.
    array = np.ctypeslib.ndpointer(np.float64, flags=("C", "W", "A"))
    handle, options = ct.c_void_p, ct.POINTER(Options)
    signatures: dict[str, list[Any]] = {
        "osga_default_options": [options],
        "osga_work_len": [ct.c_int64, options],
        "osga_new":
            [ct.POINTER(handle), ct.c_int64, array, array, array, options],
        "osga_step": [handle],
        "osga_supply": [handle, ct.c_double],
        "osga_get_result": [handle, ct.POINTER(Result)],
        "osga_free": [handle],
    }
    for name, arguments in signatures.items():
        getattr(lib, name).argtypes = arguments
        getattr(lib, name).errcheck = check
    lib.osga_work_len.restype = ct.c_int64
    lib.osga_error_message.restype = ct.c_char_p
    lib.osga_status_string.restype = ct.c_char_p
    lib.osga_status_message.restype = ct.c_char_p
    return lib
