"""Whatever the caller passes is converted or refused."""

import gc
import unittest
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import Bounds

import osga

CENTRE = np.array([5.0, -5.0, 0.5])


def bowl(x):
    return ((x - CENTRE)**2).sum(), 2 * (x - CENTRE)


def solve(**options):
    return osga.minimize(bowl, [0, 0, 0], jac=True, **options)


def spellings(values):
    """Yield whole numbers in many types and layouts."""
    array = np.array(values, dtype=float)
    yield from (values, tuple(values), array, np.ma.array(array))
    for dtype in "i1", "i8", "f2", "f4", ">f8", ">i4", "g", object:
        yield array.astype(dtype)
    yield np.column_stack([array, array + 7])[:, 0]
    yield array[::-1].copy()[::-1]
    yield np.frombuffer(b"\0" + array.tobytes(), offset=1)  # and read-only
    yield [Fraction(v) for v in values]
    yield [Decimal(v) for v in values]


class Converted(unittest.TestCase):
    def test_start_and_box(self):
        want = osga.minimize(bowl, [1.0, 0.0, 0.0], jac=True,
                             bounds=[(-1.0, 2.0), (-3.0, 4.0), (0.0, 1.0)])
        assert_allclose(want.x, [2, -3, 0.5], atol=1e-3)
        for x0, lower, upper in zip(*map(spellings, ([1, 0, 0], [-1, -3, 0],
                                                     [2, 4, 1]))):
            for where in ({"domain": osga.Box(lower, upper)},
                          {"bounds": zip(lower, upper)}):
                got = osga.minimize(bowl, x0, jac=True, **where)
                assert_array_equal(got.x, want.x)
                self.assertEqual(list(x0), [1, 0, 0])

    def test_forms_of_bounds(self):
        table = np.array([[-1, 2], [-3, 4], [0, 1]])
        for bounds, want in [
                (table, [2, -3, 0.5]), (table.T.copy().T, [2, -3, 0.5]),
                (Bounds(table[:, 0], table[:, 1]), [2, -3, 0.5]),
                (Bounds(1, 2), [2, 1, 1]), ([(1, 2)], [2, 1, 1]),
                (Bounds(), CENTRE), ([(None, None)] * 3, CENTRE),
                ([(None, 1), (0, None), (-np.inf, 0)], [1, 0, 0]),
                (np.array([(None, 1), (0, None), (3, 3)]), [1, 0, 3])]:
            assert_allclose(solve(bounds=bounds).x, want, atol=1e-2)

    def test_forms_of_replies(self):
        want = solve()
        for value, slope in [
                (np.array, list), (lambda f: [f], lambda g: g[:, None]),
                (lambda f: np.array([[f]]), lambda g: g[None, :]),
                (Fraction, sparse.csr_matrix),
                (np.longdouble, lambda g: np.repeat(g, 2)[::2])]:
            got = osga.minimize(lambda x: value(bowl(x)[0]), np.zeros(3),
                                jac=lambda x: slope(bowl(x)[1]))
            assert_array_equal(got.x, want.x)

    def test_a_scalar_start_and_a_float_limit(self):
        r = osga.minimize(lambda x: (x - 2)**2, 0, jac=lambda x: 2 * x[0] - 4,
                          maxiter=1e4, maxfev=np.inf)
        assert_allclose(r.x, [2], atol=1e-2)

    def test_the_functions_may_change_and_keep_x(self):
        kept = []

        def fun(x):
            kept.append((x, x - CENTRE))
            x -= CENTRE
            return x @ x

        def jac(x):
            x -= CENTRE
            x *= 2
            return x

        for given in jac, None:
            r = osga.minimize(fun, np.zeros(3), jac=given,
                              callback=lambda x: x.fill(np.nan))
            self.assertTrue(r.success)
            assert_allclose(r.x, CENTRE, atol=1e-2)
        assert_array_equal(*zip(*kept))

    def test_the_solver_owns_its_arrays(self):
        upper = np.ones(3)
        solver = osga.Solver(np.zeros(3), domain=osga.Box(None, upper),
                             diagonal=[1, 2, 3])
        upper[:] = -9
        gc.collect()
        for x, _ in solver:
            solver.supply(*bowl(x))
        result = solver.result()
        del solver
        assert_allclose(result.x, [1, -5, 0.5], atol=1e-2)

    def test_zero_is_not_taken_for_the_default(self):
        def shifted(x):
            return bowl(x)[0] - 1, bowl(x)[1]

        r = osga.minimize(shifted, np.zeros(3), jac=True, target=0)
        self.assertEqual(r.status, osga.Status.TARGET_REACHED)
        r = osga.minimize(lambda x: x[0]**4, 1, jac=lambda x: 4 * x**3, tol=0)
        self.assertLess(r.fun, 1e-12)
        for options in {"radius": 0}, {"maxiter": 0}, {"memory": 0}, {
                "domain": osga.Simplex(0)}:
            self.assertRaisesRegex(ValueError, "is 0", solve, **options)


class Refused(unittest.TestCase):
    def test_starts(self):
        for x0, cause in [
                ([], "empty"), ([[1, 2], [3, 4]], "one axis"), ("123", "str"),
                (["1", "2", "3"], "str"), ([1j, 0, 0], "complex"),
                (np.ones(3, np.complex64), "complex"), (None, "NoneType"),
                ([1, None, 2], "NoneType"), ([1, [2, 3]], "x0"), ({1}, "set"),
                (np.zeros(3, "M8[s]"), "datetime"), ([0, np.nan, 0], "NaN"),
                (np.ma.array([1, 2, 3], mask=[0, 1, 0]), "masked")]:
            with self.assertRaisesRegex((TypeError, ValueError), cause):
                osga.minimize(bowl, x0, jac=True)

    def test_options(self):
        for options, cause in [
                ({"max_iter": 5}, "did you mean 'maxiter'"),
                ({"options": {"reltol": 1}}, "did you mean 'rel_tol'"),
                ({"bound": [(0, 1)]}, "unknown option 'bound'"),
                ({"maxiter": 2, "options": {"maxiter": 3}}, "both"),
                ({"maxfev": 2, "maxfun": 3}, "same limit"),
                ({"maxiter": 2.5}, "whole"), ({"maxiter": np.nan}, "whole"),
                ({"maxiter": True}, "whole"), ({"tol": "1e-3"}, "rel_tol"),
                ({"tol": -1}, "rel_tol"), ({"memory": 2**32 + 8}, "memory"),
                ({"method": "BFGS"}, "'classic'"), ({"parts": 2}, "Solver"),
                ({"single_evaluation": "no"}, "True or False"),
                ({"callback": 3}, "callback"), ({"penalty": 0.1}, "osga.L1"),
                ({"domain": osga.Simplex}, "osga.Box"),
                ({"domain": osga.L1(1)}, "osga.Box"),
                ({"diagonal": [1, 2]}, r"\(3,\)"),
                ({"bounds": (0, 1)}, "pair"),
                ({"bounds": [(0, 1)] * 2}, "each of the 3"),
                ({"bounds": ([0, 0, 0], [1, 1, 1])}, "pair"),
                ({"bounds": [(0, 1), (2, 1), (0, 1)]}, "entry 1"),
                ({"bounds": [(0, np.nan)]}, "NaN"),
                ({"bounds": [("0", "1")]}, "str"),
                ({"bounds": [(0, 1)], "domain": osga.Ball(1)}, "combined"),
                ({"constraints": bowl}, "LinearConstraint"),
                ({"constraints": {"type": "le", "fun": sum}}, "'ineq'"),
                ({"constraints": {"type": "eq", "func": sum}}, "'fun'")]:
            with self.assertRaisesRegex((TypeError, ValueError), cause):
                solve(**options)

    def test_replies(self):
        for fun, jac, cause in [
                (bowl, None, "jac=True"), (sum, True, "must return"),
                (lambda x: None, None, "NoneType"), (abs, None, "one number"),
                (lambda x: 1j, None, "complex"), (lambda x: "1", None, "str"),
                (sum, lambda x: 1, "shape"), (sum, lambda x: x[:2], "shape"),
                (sum, lambda x: None, "NoneType"), (sum, "exact", "jac"),
                (sum, np.ones(3), "jac"), (3, None, "fun")]:
            with self.assertRaisesRegex((TypeError, ValueError), cause):
                osga.minimize(fun, np.zeros(3), jac=jac)

    def test_rows_and_groups(self):
        for row, cause in [
                (osga.Row([1, 1], "<=", 1), r"rows\[0\].value"),
                (osga.Row([1, 1, 1], "<", 1), "sense"),
                (osga.Row([1], "<=", 1, index=[3]), "0 to 2"),
                (osga.Row([1], "<=", 1, index=[0.5]), "integers"),
                (([1, 1, 1], "<=", 1), "osga.Row")]:
            with self.assertRaisesRegex((TypeError, ValueError), cause):
                solve(domain=osga.Polyhedron(rows=[row]))
        for groups, cause in [([[True, False, True]], "integers"),
                              ([0, 0, 1], "list"), ([[0, -1]], "0 to 2")]:
            with self.assertRaisesRegex((TypeError, ValueError), cause):
                solve(penalty=osga.GroupNorm(groups))
