"""The Lagrangian dual of a dispatch problem, as parts with primal reports.

Three plants with linear costs must together make 100 units. At the price x,
each makes all that it can if that pays, and nothing otherwise. No single such
answer meets the demand, but their average does: 60, 40 and 0 units, at a cost
of 1400 and a price of 20.

    osga run -n 1 --maximize --parts 3 --primal 1 --jobs 3 -- python3 plants.py
"""

import sys

COST = [10.0, 20.0, 35.0]
CAPACITY = [60.0, 70.0, 50.0]
DEMAND = 100.0


def main() -> None:
    for line in sys.stdin:
        _, part, word = line.split()
        plant, price = int(part) - 1, float(word)
        made = CAPACITY[plant] if price > COST[plant] else 0.0
        shortfall = DEMAND / len(COST) - made
        value = COST[plant] * made + price * shortfall
        print(value, shortfall, made, flush=True)


if __name__ == "__main__":
    main()
