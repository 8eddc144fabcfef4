"""Rows, penalties, parts, constraints and primal recovery in a Solver."""

import itertools
import unittest

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog

import osga
from osga import Status

RANDOM = np.random.default_rng(2)
CENTRE = np.array([3.0, -0.2, -2.0, 0.4, 0.1, 1.0])
X0 = np.zeros(6)
# With orthonormal columns, a penalised fit is the proximal step from CENTRE.
Q = np.linalg.qr(RANDOM.normal(size=(15, 6)))[0]


def squares(x):
    r = Q @ (x - CENTRE)
    return r @ r / 2, r @ Q


def shrink(x, t):
    return np.sign(x) * np.maximum(abs(x) - t, 0)


def finish(solver, oracle, requests=None):
    for x, _ in itertools.islice(solver, requests):
        solver.supply(*oracle(x))
    return solver.result()


class Penalties(unittest.TestCase):
    def check(self, result, want, penalty):
        self.assertTrue(result.success, result)
        assert_array_equal(result.x == 0, want == 0)
        assert_allclose(result.fun, squares(result.x)[0] + penalty(result.x))
        assert_allclose(result.fun, squares(want)[0] + penalty(want), 2e-6)

    def test_l1(self):
        for weights in 0.5, np.array([1, 0, 3, 1, 0, 0]):
            for bounds, low, high in (None, -9, 9), ([(-1, 2)], -1, 2):
                for fun, jac in (squares, True), (lambda x: squares(x)[0], 0):
                    r = osga.minimize(fun, X0 + 1, jac=bool(jac),
                                      bounds=bounds, penalty=osga.L1(weights))
                    self.check(r, shrink(CENTRE, weights).clip(low, high),
                               lambda x: (weights * abs(x)).sum())

    def test_l1_on_a_loss_with_kinks(self):
        a, b = RANDOM.normal(size=(20, 6)), RANDOM.normal(size=20)
        dual = linprog(-b, np.vstack([a.T, -a.T]), [3] * 12, bounds=(-1, 1))
        r = finish(osga.Solver(X0 + 1, penalty=osga.L1(3)),
                   lambda x: (abs(a @ x - b).sum(), np.sign(a @ x - b) @ a))
        self.assertTrue(r.success, r)
        assert_allclose(r.fun, -dual.fun, 2e-6)
        assert_array_equal(r.x == 0,
                           dual.ineqlin.marginals.reshape(2, 6).sum(0) == 0)

    def test_groups(self):
        groups, weights = [[0, 2], [4, 1, 3]], [1, 2]
        want = CENTRE * [1 - 13**-0.5, 0, 1 - 13**-0.5, 0, 0, 1]
        penalty = osga.GroupNorm(map(tuple, groups), weights)
        self.check(finish(osga.Solver(X0 + 1, penalty=penalty), squares), want,
                   lambda x: np.hypot(x[0], x[2])
                   + 2 * np.linalg.norm(x[groups[1]]))

    def test_the_callers_own(self):
        def net(x):
            return abs(x).sum() / 2 + x @ x / 2

        penalty = osga.Proximal(net, lambda x, t: shrink(x, t / 2) / (1 + t))
        self.check(finish(osga.Solver(X0 + 1, penalty=penalty), squares),
                   shrink(CENTRE, 0.5) / 2, net)

    def test_a_path_of_warm_starts(self):
        solver = osga.Solver(X0, penalty=osga.L1(2.5))
        for weight in 2.5, 1.5, 0.7, 0.3, 0.05, 1.2:
            solver.warm_start(penalty=osga.L1(weight))
            self.check(finish(solver, squares), shrink(CENTRE, weight),
                       lambda x: weight * abs(x).sum())

    def test_refusals(self):
        for penalty, cause in [
                (osga.L1([1, 1, -1, 1, 1, 1]), r"weights\[2\]"),
                (osga.L1(np.nan), "NaN"), (osga.L1([1, 2]), "shape"),
                (osga.GroupNorm([[0, 1], [1, 2]]), r"groups\[1\]")]:
            with self.assertRaisesRegex(ValueError, cause):
                osga.Solver(X0, penalty=penalty)


class Rows(unittest.TestCase):
    def test_a_warm_start_moves_bounds_and_rows(self):
        def budget(total, cap):
            return osga.Polyhedron(-9, cap, [
                osga.Row([1, 1], "==", total, index=[0, 5]),
                osga.Row(np.ones(6), osga.Sense.AT_LEAST, -50)])

        solver = osga.Solver(X0, domain=budget(2, 9))
        for total, cap, ends, multiplier in [
                (2, 9, [2, 0], 1), (6, 9, [4, 2], -1), (1, 1, [1, 0], 1)]:
            solver.warm_start(domain=budget(total, cap))
            r = finish(solver, squares)
            self.assertTrue(r.success, r)
            assert_allclose(r.x[[0, 5]], ends, atol=1e-2)
            assert_allclose(solver.multipliers(), [multiplier, 0], atol=1e-2)
            self.assertLess(solver.gap(), np.inf)
        self.assertRaises(osga.InfeasibleError, solver.warm_start,
                          domain=budget(3, 1))
        solver.warm_start(domain=budget(2, 9))
        assert_allclose(finish(solver, squares).fun, 1, 2e-6)


class Assignment:
    """Gives 8 jobs to 3 machines of limited capacity, which has a price."""

    cost, load = RANDOM.uniform(1, 9, (2, 8, 3))
    capacity = np.full(3, load.min(axis=1).sum() / 2.2)
    relaxed = linprog(
        cost.ravel(), np.tile(np.eye(3), 8) * load.ravel(), capacity,
        np.repeat(np.eye(8), 3, axis=1), np.ones(8))

    @classmethod
    def jobs(cls, prices):
        """Return minus each job's part of the dual, its slope and its plan."""
        plan = np.eye(3)[(cls.cost + cls.load * prices).argmin(axis=1)]
        slack = cls.capacity / 8 - cls.load * plan
        return slack @ prices - (cls.cost * plan).sum(axis=1), slack, plan

    @classmethod
    def whole(cls, prices):
        values, slopes, plan = cls.jobs(prices)
        return values.sum(), slopes.sum(axis=0), plan.ravel()


class Decomposition(unittest.TestCase):
    def solver(self, **options):
        return osga.Solver([0, 0, 0], domain=osga.Box(0), **options)

    def test_the_dual_and_the_primal_solution(self):
        want = Assignment.relaxed
        for oracle, options, shape in [
                (Assignment.jobs, {"parts": 8, "primal": 3}, (8, 3)),
                (Assignment.whole, {"primal": 24}, (24,))]:
            solver = self.solver(**options)
            r = finish(solver, oracle)
            self.assertTrue(r.success, r)
            assert_allclose(-r.fun, want.fun, 2e-6)
            assert_allclose(r.x, -want.ineqlin.marginals, atol=1e-3)
            assert_allclose(solver.primal(), want.x.reshape(shape), atol=1e-4)

    def test_a_checkpoint_keeps_the_reports(self):
        first, second = (self.solver(parts=8, primal=3) for _ in range(2))
        finish(first, Assignment.jobs, 3)
        second.loads(first.dumps())
        assert_array_equal(*(finish(solver, Assignment.jobs).x
                             for solver in (first, second)))
        assert_array_equal(first.primal(), second.primal())
        self.assertRaises(osga.CheckpointError, self.solver(parts=8).loads,
                          first.dumps())

    def test_replies_of_the_wrong_shape(self):
        solver = self.solver(parts=8, primal=3)
        f, g, plan = Assignment.jobs(solver.step().x)
        for reply, cause in [((f.sum(), g, plan), r"\(8,\)"),
                             ((f, g.T, plan), r"\(8, 3\)"),
                             ((f, g), "primal is None")]:
            self.assertRaisesRegex(ValueError, cause, solver.supply, *reply)
        solver.supply(list(f), np.asfortranarray(g), plan.astype(bool))
        assert_allclose(-finish(solver, Assignment.jobs).fun,
                        Assignment.relaxed.fun, 2e-6)

    def test_parts_with_a_constraint_and_a_row(self):
        """Minimises |x - 3| + |y - 4| + z on the unit disc, for z >= 2."""
        def oracle(v):
            x, y, z = v
            return ([abs(x - 3), abs(y - 4) + z, x * x + y * y - 1],
                    [[np.sign(x - 3), 0, 0], [0, np.sign(y - 4), 1],
                     [2 * x, 2 * y, 0]])

        solver = osga.Solver(
            [5, 5, 5], parts=2, constraints=1, constraint_tol=1e-9,
            domain=osga.Polyhedron(rows=[osga.Row([2], ">=", 4, index=[2])]))
        r = finish(solver, oracle)
        self.assertEqual(r.status, Status.CONVERGED)
        self.assertLessEqual(r.maxcv, 1e-9)
        assert_allclose(r.fun, 9 - 2**0.5, 2e-6)
        assert_allclose(solver.multipliers(), [-0.5, 0.5**0.5], 1e-2)
