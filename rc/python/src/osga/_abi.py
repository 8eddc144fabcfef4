"""The declarations of osga.h, for ctypes."""

import ctypes as ct
from typing import Any

OSGA_DONE = 0
OSGA_NEED_FG = 2

OSGA_ERROR_ARGUMENT = -1
OSGA_ERROR_CHECKPOINT = -5
OSGA_ERROR_NO_FILE = -6
OSGA_ERROR_INFEASIBLE = -9

OSGA_DEFAULT = 0
OSGA_CLASSIC = 1

OSGA_BOX = 1
OSGA_BALL = 2
OSGA_L1_BALL = 3
OSGA_SIMPLEX = 4
OSGA_HALFSPACE = 5
OSGA_HYPERPLANE = 6
OSGA_PROJECTION = 7
OSGA_POLYHEDRON = 8

OSGA_L1 = 1
OSGA_GROUP_NORM = 2
OSGA_PROXIMAL = 3


class Domain(ct.Structure):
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


class Row(ct.Structure):
    _fields_ = [
        ("count", ct.c_int64),
        ("index", ct.c_void_p),
        ("value", ct.c_void_p),
        ("sense", ct.c_int),
        ("bound", ct.c_double),
    ]


class Group(ct.Structure):
    _fields_ = [
        ("count", ct.c_int64),
        ("index", ct.c_void_p),
    ]


class Penalty(ct.Structure):
    _fields_ = [
        ("kind", ct.c_int),
        ("weights", ct.c_void_p),
        ("groups", ct.c_void_p),
        ("group_count", ct.c_int64),
        ("value", ct.c_void_p),
        ("step", ct.c_void_p),
        ("data", ct.c_void_p),
    ]


class Options(ct.Structure):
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
        ("memory_bytes", ct.c_int64),
        ("rows", ct.c_void_p),
        ("row_count", ct.c_int64),
        ("penalty", Penalty),
        ("parts", ct.c_int64),
        ("constraints", ct.c_int64),
        ("constraint_tol", ct.c_double),
        ("primal", ct.c_int64),
        ("index_base", ct.c_int),
        ("check_g", ct.c_int),
    ]


class Result(ct.Structure):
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


_int, _long, _double = ct.c_int, ct.c_int64, ct.c_double
_pointer, _text = ct.c_void_p, ct.c_char_p
_doubles = ct.POINTER(ct.c_double)

Callback = ct.CFUNCTYPE(_int, _doubles, _long, _pointer)
ValueCallback = ct.CFUNCTYPE(_int, _doubles, _long, _doubles, _pointer)
StepCallback = ct.CFUNCTYPE(_int, _doubles, _long, _double, _pointer)

# The type of each function's result, and then those of its arguments.
FUNCTIONS: dict[str, list[Any]] = {
    "osga_work_len": [_long, _long, _pointer],
    "osga_new":
        [_int, _pointer, _long, _pointer, _pointer, _pointer, _pointer],
    "osga_step": [_int, _pointer],
    "osga_supply": [_int, _pointer, _double],
    "osga_supply_all": [_int, _pointer, _pointer, _pointer],
    "osga_offer": [_int, _pointer, _pointer, _double, _pointer],
    "osga_get_result": [_int, _pointer, _pointer],
    "osga_violation": [_int, _pointer, _pointer],
    "osga_primal": [_int, _pointer, _pointer],
    "osga_multipliers": [_int, _pointer, _pointer],
    "osga_gap": [_int, _pointer, _double, _pointer],
    "osga_bound": [_int, _pointer, _pointer, _pointer],
    "osga_stop": [_int, _pointer],
    "osga_continue": [_int, _pointer, _long, _long],
    "osga_warm_start": [_int, _pointer],
    "osga_save": [_int, _pointer, _text],
    "osga_load": [_int, _pointer, _text],
    "osga_write_to": [_long, _pointer, _pointer, ct.c_size_t],
    "osga_read_from": [_long, _pointer, _pointer, ct.c_size_t],
    "osga_free": [_int, _pointer],
    "osga_status_string": [_text, _int],
    "osga_status_message": [_text, _int],
    "osga_version": [_text],
    "osga_error_message": [_text],
}
