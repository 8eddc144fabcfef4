"""Price a demand among three plants, and recover the plan that meets it.

At a price, each plant makes all that it can if that pays, and else nothing.
The solver minimises minus the Lagrangian dual, with a part for each plant.
No single answer meets the demand, but their average does: 60, 40 and 0 units,
at a cost of 1400 and a price of 20.

    python3 dispatch.py

It keeps a checkpoint in dispatch.osga, and resumes from that if it is there.
"""

import contextlib

import numpy as np

import osga

cost = np.array([10, 20, 35])
capacity = np.array([60, 70, 50])
demand = 100

solver = osga.Solver([0], parts=3, primal=1)
with contextlib.suppress(FileNotFoundError):
    solver.load("dispatch.osga")
for price, need_g in solver:
    made = capacity * (price > cost)
    surplus = made - demand / 3
    solver.supply(price * surplus - cost * made, surplus, primal=made)
    solver.save("dispatch.osga")
result, plan = solver.result(), solver.primal()

print(result.message)
print(f"price {result.x[0]:.3f}, cost {-result.fun:.2f}")
print("plan", *(f"{units:.2f}" for units in plan.ravel()))
