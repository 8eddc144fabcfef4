"""With no jac, a run finds the minimum and makes no false claim."""

import os
import unittest

import numpy as np
import scipy.optimize
from numpy.testing import assert_allclose

import osga
from osga import Status

SEEDS = range(40 if os.environ.get("OSGA_LONG") == "1" else 8)
ROWS = 30


def mixed_units(random, n):
    return random.normal(size=(ROWS, n)) * 10**random.uniform(-8, 8, n)


def dates(random, n):
    spread = 10**random.uniform(-6, -2) * random.random(ROWS)
    return np.c_[np.ones(ROWS), random.choice([2e3, 2e9, 2e12]) * (1 + spread),
                 random.normal(size=(ROWS, n - 2))]


def powers(random, n):
    size = 10**random.uniform(0, 3)
    return np.vander(size * random.uniform(0.5, 1, ROWS), n)


def sheared(random, n):
    thin = random.normal(size=(ROWS, n)) * np.logspace(0, -6, n)
    turn = np.linalg.qr(random.normal(size=(n, n)))[0]
    return thin @ turn * 10**random.uniform(-4, 4, n)


SMOOTH = {"squares": lambda r: r @ r,
          "pseudo-Huber": lambda r: (np.hypot(1, r) - 1).sum(),
          "logistic": lambda r: np.logaddexp(r, -r).sum(),
          "quartic": lambda r: (r**4).sum() + r @ r / 100}


def fit(design, loss, seed):
    """Return a function, a minimiser and the minimum.

    Every residual has a mirror image, so by symmetry any even loss is least
    at the coefficients that made the data.
    """
    random = np.random.default_rng(seed)
    a = design(random, random.integers(2, 7))
    size = abs(a).max(axis=0)
    q, r = np.linalg.qr(a / size)
    weights = 10 * random.normal(size=a.shape[1])
    b, errors = q @ weights, random.normal(size=ROWS) * (seed % 3 > 0)

    def fun(x):
        residuals = a @ x - b
        with np.errstate(over="ignore"):
            return loss(np.r_[residuals - errors, residuals + errors])

    best = np.linalg.solve(r, weights) / size
    return fun, best, loss(np.r_[-errors, errors])


def steep(x):
    """Return a smooth function whose minimum is 1, at (1, 2, ...)."""
    d = x - np.arange(1, x.size + 1)
    return 1 + (np.exp(d) - 1 - d).sum() if d.max() < 700 else np.inf


class RawData(unittest.TestCase):
    def check(self, losses, designs, box=lambda best: None, slack=1):
        """Check each run's value, and return the share that converge."""
        ends = []
        for name, loss in losses.items():
            for design in designs:
                for seed in SEEDS:
                    fun, best, least = fit(design, loss, seed)
                    r = osga.minimize(fun, 0 * best, bounds=box(best))
                    case = name, design.__name__, seed, r
                    self.assertIn(r.status, (Status.CONVERGED, Status.STALLED),
                                  case)
                    self.assertLess(r.fun - least, 3e-6 * max(least, 1)
                                    * (1 if r.success else slack), case)
                    ends.append(r.success)
        return np.mean(ends)

    def test_smooth_losses(self):
        self.assertGreater(
            self.check(SMOOTH, [mixed_units, dates, powers, sheared]), 0.9)

    def test_floors_that_are_a_millionth_as_steep_as_their_walls(self):
        for seed in 37, 125, 394, 439, 521:
            fun, best, least = fit(dates, SMOOTH["logistic"], seed)
            assert_allclose(osga.minimize(fun, 0 * best).fun, least, 3e-6)

    def test_with_the_minimiser_on_a_bound(self):
        def box(best):
            return [sorted([best[0], -best[0]]),
                    *((-9 * abs(v), 9 * abs(v)) for v in best[1:])]

        self.assertGreater(self.check({"squares": SMOOTH["squares"]},
                                      [mixed_units, dates, powers], box), 0.8)

    def test_kinks(self):
        self.assertGreater(self.check({"median": lambda r: abs(r).sum()},
                                      [mixed_units], slack=100), 0.5)


class Functions(unittest.TestCase):
    def test_converged(self):
        for name, fun, x0, bounds in [
                ("at the minimiser", steep, [1, 2], None),
                ("far off", steep, [30, -1e5, 0], None),
                ("forty", steep, np.zeros(40), None),
                ("tiny units", lambda x: steep(x * 1e9), [0, 0], None),
                ("huge units", lambda x: steep(x / 1e9), [0, 0], None),
                ("unused", lambda x: steep(x[:1]), [0, 0], None),
                ("constant", lambda x: 1, [0, 3], None),
                ("fixed", steep, [0, 0], [(1, 1), (0, 9)]),
                ("linear", lambda x: 1 + x @ [0.3, 4], [2, 7], [(0, None)]),
                ("barrier", lambda x: x[0] - np.log(x[0]) + x[1]**2
                 if x[0] > 0 else np.inf, [1e-7, 1], None)]:
            r = osga.minimize(fun, x0, bounds=bounds)
            self.assertTrue(r.success, (name, r))
            assert_allclose(r.fun, 1, 2e-6, err_msg=name)
            self.assertLess(r.nfev, 1000 * r.x.size, name)

    def test_the_size_of_the_values_does_not_matter(self):
        for size in 1e-20, 1e20:
            r = osga.minimize(lambda x: size * steep(x), [0, 0, 0])
            self.assertTrue(r.success, r)
            assert_allclose(r.x, [1, 2, 3], atol=1e-2)

    def test_inexact_values(self):
        random = np.random.default_rng(0)
        for spoil, accuracy in [
                (np.float32, 1e-4), (lambda f: float(f"{f:.6g}"), 1e-3),
                (lambda f: f + 1e9, 1e-3),
                (lambda f: f + random.uniform(-1e-6, 1e-6), 1e-3)]:
            r = osga.minimize(lambda x: spoil(steep(x)), [0, 0, 0])
            self.assertIn(r.status, (Status.CONVERGED, Status.STALLED), r)
            self.assertLess(steep(r.x) - 1, accuracy, r)
            if r.success:
                self.assertLessEqual(steep(r.x) - 1, r.gap, r)

    def test_noise_must_be_stated_if_it_exceeds_the_tolerance(self):
        random = np.random.default_rng(0)

        def noisy(x):
            return steep(x) + random.uniform(-1e-4, 1e-4)

        r = osga.minimize(noisy, [0, 0])
        self.assertEqual(r.status, Status.STALLED)
        self.assertIn("option noise", r.message)
        r = osga.minimize(noisy, [0, 0], noise=1e-4)
        self.assertTrue(r.success, r)
        self.assertLess(steep(r.x) - 1, r.gap)
        r = osga.minimize(noisy, [0, 0], noise=0.03)
        self.assertEqual(r.status, Status.STALLED)

    def test_concave(self):
        for bounds in None, [(-2, 3)]:
            r = osga.minimize(lambda x: -x @ x, [1, 1], bounds=bounds)
            self.assertIn(r.status, (Status.NOT_CONVEX, Status.UNBOUNDED))

    def test_no_call_leaves_the_bounds(self):
        for design in dates, powers:
            fun, best, _ = fit(design, SMOOTH["squares"], 1)
            seen = []
            osga.minimize(lambda x: seen.append(x) or fun(x), 0 * best,
                          bounds=zip(-abs(best) / 2, 2 * abs(best)))
            self.assertTrue((-abs(best) / 2 <= seen).all())
            self.assertTrue((seen <= 2 * abs(best)).all())

    def test_rosenbrock_is_lowered_but_not_proved(self):
        r = osga.minimize(scipy.optimize.rosen, [-1.2, 1])
        self.assertEqual((r.status, r.gap), (Status.NOT_CONVEX, np.inf))
        self.assertLess(r.fun, 1e-4)

    def test_maxfev_counts_every_call(self):
        for limit in 1, 4, 50:
            seen = []
            r = osga.minimize(lambda x: seen.append(x) or steep(x),
                              np.zeros(5), maxfev=limit)
            self.assertEqual((r.status, r.nfev, len(seen)),
                             (Status.EVALUATION_LIMIT, limit, limit))
            assert_allclose(r.resume(maxfev=10**5).fun, 1, 2e-6)

    def test_the_units_of_a_constraint_do_not_matter(self):
        for size in 1, 1e6, 1e12:
            r = osga.minimize(
                lambda x: x @ [3, 4], [0, 0], constraint_tol=1e-7 * size,
                constraints={"type": "ineq",
                             "fun": lambda x: size * (4 - x @ x)})
            self.assertTrue(r.success, r)
            assert_allclose(r.fun, -10, 2e-6)
