"""An oracle for the osga command: the point with the least total distance to
four sites. It needs only the standard library.

    osga run -n 2 -- python3 median.py
"""
import math
import sys

SITES = [(-1.0, 2.0), (3.0, 2.0), (1.0, 3.0), (1.0, -4.0)]


def evaluate(x: list[float]) -> tuple[float, list[float]]:
    """Return the value at x and a subgradient there."""
    f, g = 0.0, [0.0] * len(x)
    for site in SITES:
        distance = math.dist(x, site)
        f += distance
        if distance > 0:  # at the kink, zero is a subgradient
            for i in range(len(x)):
                g[i] += (x[i] - site[i]) / distance
    return f, g


for line in sys.stdin:
    f, g = evaluate([float(word) for word in line.split()[1:]])
    print(f, *g, flush=True)
