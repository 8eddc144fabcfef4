"""SciPy's constraints, against its own solvers and closed forms."""

import unittest
import warnings

import numpy as np
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import osga
from osga import Status

INF = np.inf
C = np.array([3.0, 4.0])


def minimize(fun, x0, **keywords):
    return scipy.optimize.minimize(fun, x0, method=osga.minimize, **keywords)


def linear(x, c=C):
    return c @ x, c


def bowl(x):
    return (x - C) @ (x - C), 2 * (x - C)


def disc(radius, centre=0, jac=True):
    return NonlinearConstraint(
        lambda x: (x - centre) @ (x - centre), -INF, radius**2,
        jac=(lambda x: 2 * (x - centre)) if jac else "2-point")


class Linear(unittest.TestCase):
    def test_programmes_and_their_duals(self):
        for seed in range(10):
            random = np.random.default_rng(seed)
            a, c = random.normal(size=(7, 8)), random.normal(size=8)
            b = a @ random.random(8) + [0, 0, 1, 1, 1, -1, -1]
            sign = np.array([1, 1, 1, -1, -1])
            want = scipy.optimize.linprog(
                c, sign[:, None] * a[2:], sign * b[2:], a[:2], b[:2], (0, 3))
            seen = []
            r = minimize(
                lambda x: linear(seen.append(x) or x, c), np.full(8, 9),
                jac=True, bounds=Bounds(0, 3), constraints=[
                    LinearConstraint(a[:2], b[:2], b[:2]),
                    LinearConstraint(sparse.coo_matrix(a[2:5]), -INF, b[2:5]),
                    LinearConstraint(a[5:].tolist(), b[5:], INF)])
            self.assertTrue(r.success, r)
            assert_allclose(r.fun, want.fun, 2e-6, 2e-6)
            assert_allclose(r.multipliers, -np.r_[
                want.eqlin.marginals, sign * want.ineqlin.marginals],
                atol=1e-3)
            excess = np.array(seen) @ a.T - b
            self.assertLess(abs(excess[:, :2]).max(), 1e-7)
            self.assertLess((sign * excess[:, 2:]).max(), 1e-7)
            self.assertTrue(0 <= np.min(seen) and np.max(seen) <= 3)

    def test_each_side_of_a_row(self):
        for lower, upper, x, multiplier in [
                (0, 1, [0, 1], 6), (9, 20, [4, 5], -2), (0, 9, C, 0),
                (-INF, INF, C, 0)]:
            row = LinearConstraint([1, 1], lower, upper)
            for r in (minimize(bowl, [0, 0], jac=True, constraints=row),
                      minimize(lambda x: bowl(x)[0], [0, 0], constraints=row)):
                self.assertTrue(r.success, r)
                assert_allclose(r.x, x, atol=1e-2)
                assert_allclose(r.multipliers, [multiplier], atol=1e-2)

    def test_an_empty_set_costs_no_evaluation(self):
        rows = LinearConstraint([[1, 0], [1, 1], [2, 2]], [-INF, 2, -INF],
                                [5, INF, 1])
        r = minimize(lambda x: 1 / 0, [0, 0], constraints=rows)
        self.assertEqual((r.status, r.success, r.nfev),
                         (Status.INFEASIBLE, False, 0))
        self.assertRegex(r.message, r"\b1\b.*\b2\b")
        with self.assertRaises(osga.InfeasibleError):
            osga.Solver([0, 0], domain=osga.Polyhedron(
                0, 1, [osga.Row([1, 1], ">=", 3)]))

    def test_unbounded(self):
        r = minimize(linear, [0, 0], jac=True,
                     constraints=LinearConstraint([1, -1], 0, 1))
        self.assertEqual(r.status, Status.UNBOUNDED)

    def test_refusals(self):
        for given, cause in [
                (LinearConstraint([[1, 1, 1]], 0, 1), "2 variables"),
                (LinearConstraint([[1, np.nan]], 0, 1), "NaN"),
                (LinearConstraint([[1, 1]], 1, 0), "allows nothing")]:
            with self.assertRaisesRegex(ValueError, cause):
                minimize(bowl, [0, 0], jac=True, constraints=given)


class Convex(unittest.TestCase):
    def test_a_disc_in_every_spelling(self):
        """3x + 4y is least at -(3, 4) r/5, with the multiplier 5/(2r)."""
        inside = {"type": "ineq", "fun": lambda x, r: r * r - x @ x,
                  "args": (2,)}
        for given, multiplier in [
                (disc(2), 1.25), (disc(2, jac=False), 1.25), (inside, -1.25),
                ({**inside, "jac": lambda x, r: -2 * x}, -1.25),
                (NonlinearConstraint(lambda x: -x @ x, -4, INF), -1.25)]:
            for x0 in [0, 0], [30, -7]:
                for r in (minimize(linear, x0, jac=True, constraints=given),
                          minimize(C.dot, x0, constraints=given)):
                    self.assertTrue(r.success, r)
                    assert_allclose(r.fun, -10, 2e-6)
                    assert_allclose(r.multipliers, [multiplier], 1e-2)
                    assert_allclose(r.maxcv, max(r.x @ r.x - 4, 0), 0, 1e-14)
                    self.assertLessEqual(r.maxcv, 1e-6)

    def test_all_kinds_at_once_against_slsqp(self):
        for seed in range(5):
            random = np.random.default_rng(seed)
            a, b = random.normal(size=(12, 6)), 3 * random.normal(size=12)
            problem = {
                "fun": lambda x: ((a @ x - b)**2).sum(), "x0": np.ones(6),
                "jac": lambda x: 2 * (a @ x - b) @ a,
                "bounds": [(-0.3, None)] * 6, "constraints": [
                    NonlinearConstraint(
                        lambda x: [x @ x, np.exp(x).sum()], -INF, [1, 7.5],
                        jac=lambda x: [2 * x, np.exp(x)]),
                    LinearConstraint(np.ones(6), 1, 1),
                    {"type": "eq", "fun": lambda x: x[0] - 2 * x[1] + 0.1}]}
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # SLSQP leaves the bounds
                want = scipy.optimize.minimize(**problem, method="SLSQP",
                                               tol=1e-9)
            for jac in problem.pop("jac"), None:
                r = minimize(**problem, jac=jac)
                self.assertTrue(r.success, r)
                assert_allclose(r.fun, want.fun, 3e-6)

    def test_no_objective(self):
        r = minimize(lambda x: 0, [9, 9], constraints=disc(1, jac=False))
        self.assertTrue(r.success, r)
        self.assertLessEqual(r.x @ r.x, 1 + 1e-6)

    def test_kinks(self):
        r = minimize(bowl, [9, 9], jac=True, constraints=NonlinearConstraint(
            lambda x: abs(x).sum(), -INF, 0.5, jac=np.sign))
        self.assertTrue(r.success, r)
        assert_allclose(r.x, [0, 0.5], atol=1e-4)
        assert_allclose(r.multipliers, [7], 1e-2)

    def test_an_objective_without_a_value_outside(self):
        def fun(x):
            return bowl(x) if x @ x <= 1.001 else (np.nan, None)

        r = minimize(fun, [5, 5], jac=True, constraints=disc(1))
        self.assertTrue(r.success, r)
        assert_allclose(r.fun, 16, 2e-6)

    def test_constraints_that_cannot_be_met(self):
        for jac in True, False:
            r = minimize(bowl, [0, 0], jac=True,
                         constraints=[disc(1, 0, jac), disc(1, C, jac)])
            self.assertEqual((r.status, r.success), (Status.INFEASIBLE, False))
            self.assertGreaterEqual(r.maxcv, 2.5**2 - 1)

    def test_a_set_that_is_not_convex_is_no_success(self):
        circle = NonlinearConstraint(lambda x: x @ x, 1, 1)
        with self.assertRaisesRegex(ValueError, "not affine"):
            minimize(bowl, [0, 0], jac=True, constraints=circle)

    def test_an_exception_in_a_constraint_loses_nothing(self):
        def run(at):
            calls = iter(range(10**6))
            return minimize(bowl, [5, 5], jac=True, constraints=(
                NonlinearConstraint(lambda x: x @ x + 0 / (next(calls) - at),
                                    -INF, 1, jac=lambda x: 2 * x)))

        for at in 1, 2, 4:
            with self.assertRaises(ZeroDivisionError) as caught:
                run(at)
            assert_array_equal(caught.exception.osga_result.resume().x,
                               run(-1).x)
