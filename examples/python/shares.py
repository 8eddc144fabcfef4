"""Share a machine among jobs so that the last one ends as soon as possible.

Job i takes load[i] / x[i] hours with the share x[i]. The best shares are in
proportion to the loads, and all jobs then end after sum(load) hours.

    python3 shares.py
"""

import numpy as np
import numpy.typing as npt

import osga

Vector = npt.NDArray[np.float64]


def last_end(x: Vector, load: Vector) -> tuple[float, Vector]:
    """Return the time at which the last job ends, and its slope."""
    g = np.zeros_like(x)
    if x.min() == 0:
        return np.inf, g  # The solver answers this with a shorter step.
    hours = load / x
    last = hours.argmax()
    g[last] = -hours[last] / x[last]
    return hours[last], g


def main() -> None:
    load = np.array([1.0, 2.0, 3.0, 4.0, 10.0])
    result = osga.minimize(last_end, np.full(5, 0.2), args=(load,), jac=True,
                           domain=osga.Simplex())
    print(result.message)
    print("shares", *(f"{share:.4f}" for share in result.x))
    print(f"the last job ends after {result.fun:.4f} hours")


if __name__ == "__main__":
    main()
