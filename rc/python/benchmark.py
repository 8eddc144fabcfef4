"""Print the microseconds of CPU time that osga adds to each evaluation.

    python3 rc/python/benchmark.py

Each figure is the best of several runs, less the time of the function itself.
It includes the solver's own work and the cost of starting a run.
"""

import time
from typing import Any, Callable

import numpy as np
import numpy.typing as npt

import osga

Vector = npt.NDArray[np.float64]


def best_time(run: Callable[[], int]) -> float:
    """Return the least CPU time for each of the evaluations that run makes."""
    times = []
    for _ in range(60):
        start = time.process_time()
        count = sum(run() for _ in range(5))
        times.append((time.process_time() - start) / count)
    return 1e6 * min(times)


def row(n: int) -> list[float]:
    """Measure on a fit of n coefficients by least absolute deviations."""
    random = np.random.default_rng(0)
    a, b = random.normal(size=(10 * n, n)), random.normal(size=10 * n)
    x0 = np.zeros(n)

    def value(x: Vector) -> float:
        return float(abs(a @ x - b).sum())

    def both(x: Vector) -> tuple[float, Vector]:
        r = a @ x - b
        return float(abs(r).sum()), np.sign(r) @ a

    def alone(fun: Callable[[Vector], Any]) -> float:
        return best_time(lambda: len([fun(x0) for _ in range(100)]))

    def loop(**options: Any) -> int:
        solver = osga.Solver(x0, **options)
        for x, _ in solver:
            solver.supply(*both(x))
        return solver.result().nfev

    def call(**options: Any) -> int:
        return osga.minimize(both, x0, jac=True, **options).nfev

    classic = {"method": "classic", "max_evaluations": 300}
    return [best_time(lambda: loop(**classic)) - alone(both),
            best_time(lambda: call(**classic)) - alone(both),
            best_time(loop) - alone(both),
            best_time(call) - alone(both),
            best_time(lambda: osga.minimize(value, x0).nfev) - alone(value)]


if __name__ == "__main__":
    print("        classic method      default method")
    print(" n    Solver  minimize    Solver  minimize    no jac")
    for size in 2, 10:
        print(f"{size:2}" + "".join(f"{t:10.1f}" for t in row(size)))
