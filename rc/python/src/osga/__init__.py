"""Minimise a convex function from its values and subgradients.

minimize follows SciPy's conventions:

>>> import osga
>>> result = osga.minimize(lambda x: ((x - [1, 2])**2).sum(), [0, 0])
>>> result.success, result.x.round(2).tolist()
(True, [1.0, 2.0])

Solver leaves the loop to the caller, and adds checkpoints, warm starts, parts
and primal recovery. The manual is docs/python.md.
"""

from . import _library
from ._domains import (Ball, Box, Halfspace, Hyperplane, L1Ball, Polyhedron,
                       Projection, Row, Sense, Simplex)
from ._library import CheckpointError, InfeasibleError
from ._minimize import minimize
from ._penalties import L1, GroupNorm, Proximal
from ._result import Result, Status
from ._solver import Request, Solver

__all__ = [
    "minimize", "Solver", "Request", "Result", "Status",
    "Ball", "Box", "Halfspace", "Hyperplane", "L1Ball", "Polyhedron",
    "Projection", "Row", "Sense", "Simplex",
    "L1", "GroupNorm", "Proximal",
    "CheckpointError", "InfeasibleError",
]

__version__: str = _library.version()
