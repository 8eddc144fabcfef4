"""minimize keeps SciPy's conventions, and loses nothing to an exception."""

import contextlib
import io
import pickle
import signal
import unittest

import numpy as np
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal

import osga
from osga import Status

RANDOM = np.random.default_rng(1)
A, B = RANDOM.normal(size=(30, 4)), RANDOM.normal(size=30)
X0 = np.zeros(4)
# The dual linear programme of the fit below.
LEAST = -scipy.optimize.linprog(-B, A_eq=A.T, b_eq=X0, bounds=(-1, 1)).fun


def deviation(x, a=A, b=B):
    return abs(a @ x - b).sum()


def slope(x, a=A, b=B):
    return np.sign(a @ x - b) @ a


def through_scipy(fun, x0, **keywords):
    return scipy.optimize.minimize(fun, x0, method=osga.minimize, **keywords)


class Counted:
    """A function that counts its calls, and does something at one of them."""

    def __init__(self, fun, at=0, action=None):
        self.fun, self.at, self.action, self.calls = fun, at, action, 0

    def __call__(self, *arguments):
        self.calls += 1
        if self.calls == self.at:
            self.action()
        return self.fun(*arguments)


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def divide_by_zero():
    return 1 / 0


class Conventions(unittest.TestCase):
    def test_the_result(self):
        for minimize in osga.minimize, through_scipy:
            fun, jac = Counted(deviation), Counted(slope)
            r = minimize(fun, X0, args=(2 * A, B), jac=jac, tol=1e-9)
            self.assertIsInstance(r, scipy.optimize.OptimizeResult)
            self.assertIs(r.success, True)
            self.assertEqual(r.status, Status.CONVERGED)
            self.assertRegex(r.message, "^Converged: ")
            self.assertEqual((r.nfev, r.njev), (fun.calls, jac.calls))
            self.assertEqual(r["fun"], deviation(r.x, 2 * A))
            assert_array_equal(r.jac, slope(r.x, 2 * A))
            self.assertLessEqual(r.fun - LEAST, r.gap + 1e-13)
            self.assertLess(r.gap, 1e-9 * LEAST)
            self.assertEqual(repr(pickle.loads(pickle.dumps(r))), repr(r))

    def test_forms_of_jac_and_args(self):
        for minimize in osga.minimize, through_scipy:
            both = Counted(lambda x, a: (deviation(x, a), slope(x, a)))
            r = minimize(both, X0, args=A, jac=True)
            assert_allclose(r.fun, LEAST, 1e-6)
            self.assertEqual(r.nfev, both.calls)
            for jac in None, False, "2-point", "3-point":
                r = minimize(lambda x: (x[0] - 1)**2, [0], jac=jac)
                assert_allclose(r.x, 1, 1e-3)

    def test_bounds_against_lbfgsb(self):
        problem = {"fun": lambda x: ((A @ x - B)**2).sum(), "x0": X0 + 5,
                   "jac": lambda x: 2 * (A @ x - B) @ A,
                   "bounds": [(0, None), (None, -1), (0, 0.1), (-1, 1)]}
        want = scipy.optimize.minimize(**problem, tol=1e-12)
        assert_allclose(through_scipy(**problem).fun, want.fun, 1e-6)

    def test_limits_and_resume(self):
        whole = osga.minimize(deviation, X0, jac=slope)
        r = through_scipy(deviation, X0, jac=slope, options={"maxiter": 3})
        self.assertEqual((r.status, r.success, r.nit),
                         (Status.ITERATION_LIMIT, False, 3))
        r = r.resume(maxiter=1000, maxfev=r.nfev + 2)
        self.assertEqual(r.status, Status.EVALUATION_LIMIT)
        r = r.resume(maxfev=1000)
        assert_array_equal(r.x, whole.x)
        self.assertEqual((r.nfev, r.nit), (whole.nfev, whole.nit))
        self.assertRaisesRegex(ValueError, "resumed", r.resume)

    def test_callbacks(self):
        for jac in slope, None:
            points = []
            r = through_scipy(deviation, X0, jac=jac, callback=points.append)
            self.assertEqual(len(points), r.nit)
            values = [deviation(x) for x in points]
            self.assertEqual(values, sorted(values, reverse=True))

        def third(intermediate_result):
            self.assertEqual(intermediate_result.fun,
                             deviation(intermediate_result.x))
            if intermediate_result.nit == 3:
                raise StopIteration

        r = osga.minimize(deviation, X0, jac=slope, callback=third)
        self.assertEqual((r.status, r.nit), (Status.STOPPED, 3))
        assert_allclose(r.resume().fun, LEAST, 1e-6)

    def test_disp_and_hess(self):
        with contextlib.redirect_stdout(io.StringIO()) as out:
            with self.assertWarnsRegex(RuntimeWarning, "hess"):
                through_scipy(deviation, X0, jac=slope, hess=np.diag,
                              options={"disp": True})
        self.assertIn("status: CONVERGED", out.getvalue())

    def test_bad_ends(self):
        for fun, jac, status in [
                (sum, np.ones_like, Status.UNBOUNDED),
                (sum, None, Status.UNBOUNDED),
                (lambda x: np.nan, None, Status.BAD_START),
                (lambda x: np.inf, slope, Status.BAD_START),
                (deviation, lambda x: -slope(x), Status.NOT_CONVEX)]:
            r = osga.minimize(fun, X0, jac=jac)
            self.assertEqual((r.status, r.success), (status, False))

    def test_domains(self):
        c = np.array([3.0, 4.0])
        for domain, want in [
                (osga.Ball(1), [0.6, 0.8]), (osga.Ball(1, [3, 0]), [3, 1]),
                (osga.L1Ball(2), [0.5, 1.5]), (osga.Simplex(3), [1, 2]),
                (osga.Halfspace([1, 0], 1), [1, 4]),
                (osga.Hyperplane([0, 1], 9), [3, 9]),
                (osga.Projection(lambda v: v.clip(0, 2), 3), [2, 2])]:
            for jac in (lambda x: 2 * (x - c)), None:
                r = osga.minimize(lambda x: (x - c) @ (x - c), [0, 0], jac=jac,
                                  domain=domain)
                self.assertTrue(r.success, (domain, r))
                assert_allclose(r.x, want, atol=1e-2)


class Interruptions(unittest.TestCase):
    def setUp(self):
        # A job in the background starts with the signal ignored.
        former = signal.signal(signal.SIGINT, signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGINT, former)

    def check(self, name, fun, moments, wrap=lambda fun: fun, **keywords):
        """Interrupt the argument name at each of the given calls."""
        def run(fun):
            return osga.minimize(**{"fun": deviation, "x0": X0, "jac": slope,
                                    **keywords, name: wrap(fun)})

        whole = run(fun)
        for at in moments:
            for action, kind in ((press_ctrl_c, KeyboardInterrupt),
                                 (divide_by_zero, ZeroDivisionError)):
                with self.assertRaises(kind) as caught:
                    run(Counted(fun, at, action))
                r = pickle.loads(pickle.dumps(caught.exception)).osga_result
                self.assertEqual((r.status, r.success),
                                 (Status.STOPPED, False))
                self.assertIn(r.fun, (deviation(r.x), np.inf))
                r = caught.exception.osga_result.resume()
                assert_array_equal(r.x, whole.x)
                self.assertEqual((r.status, r.nit), (whole.status, whole.nit))
                self.assertLessEqual(r.nfev, whole.nfev + 1)

    def test_in_fun(self):
        self.check("fun", deviation, [1, 2, 9])

    def test_in_jac(self):
        self.check("jac", slope, [1, 2, 9])

    def test_in_the_callback(self):
        self.check("callback", lambda x: None, [1, 5])

    def test_in_a_projection(self):
        self.check("domain", lambda v: v.clip(-0.1, 0.1), [7, 20, 31, 50],
                   osga.Projection)
        self.assertIs(signal.getsignal(signal.SIGINT),
                      signal.default_int_handler)

    def test_in_the_first_projection(self):
        self.assertRaises(ZeroDivisionError, osga.Solver, X0,
                          domain=osga.Projection(lambda v: 1 / 0))
        self.assertRaisesRegex(TypeError, "result of project", osga.Solver, X0,
                               domain=osga.Projection(lambda v: None))

    def test_in_differences(self):
        for at in 1, 3, 40, 150:
            fun = Counted(deviation, at, press_ctrl_c)
            with self.assertRaises(KeyboardInterrupt) as caught:
                osga.minimize(fun, X0)
            r = caught.exception.osga_result.resume()
            assert_allclose(r.fun, LEAST, 1e-6)
            self.assertEqual(r.nfev, fun.calls)

    def test_stop_iteration_in_fun_is_no_stop(self):
        fun = Counted(deviation, 3, lambda: next(iter(())))
        self.assertRaises(StopIteration, osga.minimize, fun, X0, jac=slope,
                          callback=len)
