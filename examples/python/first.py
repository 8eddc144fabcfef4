"""The shortest use: minimise |x - 3|, summed over two variables.

    python3 nearest.py
"""

import osga

result = osga.minimize(lambda x: (abs(x - 3).sum(), 2 * (x > 3) - 1), [0, 0],
                       jac=True)
print(result.x.round(4), result.success)
