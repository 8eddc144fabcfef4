"""Fit a line to data with an outlier, in the ways that SciPy's users know.

All points but one lie on y = 1 + 2t, which least absolute deviations recover.

    python3 fit.py
"""

import numpy as np
import numpy.typing as npt

import osga

Vector = npt.NDArray[np.float64]

A = np.column_stack([np.ones(7), np.arange(7)])
y = np.array([1, 3, 5, 70, 9, 11, 13])


def deviation(x: Vector) -> tuple[float, Vector]:
    r = A @ x - y
    return abs(r).sum(), np.sign(r) @ A


result = osga.minimize(deviation, [0, 0], jac=True)
print(result.x.round(4), round(result.fun, 4), result.success)

# Keep the intercept within [0, 5], and the line's value at t = 6 below 10.
result = osga.minimize(deviation, [0, 0], jac=True,
                       domain=osga.Polyhedron([0, None], [5, None],
                                              [osga.Row([1, 6], "<=", 10)]))
print(result.x.round(4), round(result.fun, 4), result.success)

# Follow the path of an l1 penalty. Its zeros are exact.
solver = osga.Solver([0, 0], penalty=osga.L1(30))
for weight in 30, 5, 0.1:
    solver.warm_start(penalty=osga.L1(weight))
    for x, need_g in solver:
        solver.supply(*deviation(x))
    print(weight, solver.result().x.round(4))
