"""Share a machine among jobs so that the last one ends as soon as possible.

Job i takes load[i] / x[i] hours with the share x[i]. The best shares are in
proportion to the loads, and all jobs then end after sum(load) hours.

    python3 shares.py
"""

import ctypes as ct

import numpy as np
import numpy.typing as npt

import libosga

Vector = npt.NDArray[np.float64]


def last_end(load: Vector, x: Vector, g: Vector) -> float:
    """Return the time at which the last job ends, and put its slope in g."""
    if x.min() == 0:
        return np.inf  # The solver answers this with a shorter step.
    hours = load / x
    last = hours.argmax()
    g[:] = 0
    g[last] = -hours[last] / x[last]
    return float(hours[last])


def main() -> None:
    load = np.array([1.0, 2.0, 3.0, 4.0, 10.0])
    lib = libosga.load()

    opt = libosga.Options()
    lib.osga_default_options(opt)
    opt.domain.kind = libosga.OSGA_SIMPLEX

    x = np.full(load.size, 1 / load.size)
    g = np.empty_like(x)
    work = np.empty(lib.osga_work_len(x.size, opt))
    solver = ct.c_void_p()
    lib.osga_new(solver, x.size, x, g, work, opt)
    while lib.osga_step(solver) != libosga.OSGA_DONE:
        lib.osga_supply(solver, last_end(load, x, g))

    result = libosga.Result()
    lib.osga_get_result(solver, result)
    lib.osga_free(solver)
    status = lib.osga_status_string(result.status).decode()
    print(f"{status} after {result.evaluations} evaluations")
    print("shares", *(f"{share:.9f}" for share in x))
    print(f"the last job ends after {result.f:.12f} hours")


if __name__ == "__main__":
    main()
