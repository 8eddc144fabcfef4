"""Measures errors in a function's values beyond the rounding of a double.

They come from single precision, cancellation or an inner iteration. A convex
function never lies above a chord, and a smooth one does so less and less as
the chord shrinks. So an excess that persists is noise.
"""

from typing import Callable

# Off the middle, so that a staircase does not meet its chord there.
_SPLIT = 0.4381966
# The splits that shorten a chord about fiftyfold.
_WINDOW = 6


def measure_noise(f: Callable[[float], float], at_zero: float,
                  known: float) -> float:
    """Return the noise of f(t) for small t > 0, or 0 if it is within known."""
    left, f_left = 0.0, at_zero
    for power in range(8):
        right = 30.0**power
        f_right = f(right)
        if not abs(f_right - f_left) <= 8 * known:
            break
    excesses = []
    for _ in range(8 * _WINDOW):
        middle = left + _SPLIT * (right - left)
        f_middle = f(middle)
        excess = f_middle - f_left - _SPLIT * (f_right - f_left)
        if not 2 * known < abs(excess) < float("inf"):
            break
        excesses.append(excess)
        if len(excesses) >= 2 * _WINDOW:
            latest = max(excesses[-_WINDOW:])
            if 3 * latest > max(excesses[-2 * _WINDOW:-_WINDOW]) > 2 * known:
                return 2 * max(excesses[-2 * _WINDOW:])
        # A jump lies on the steeper side.
        if (abs(f_middle - f_left) * (1 - _SPLIT)
                > abs(f_right - f_middle) * _SPLIT):
            right, f_right = middle, f_middle
        else:
            left, f_left = middle, f_middle
    return 0.0
