"""The reverse-communication loop."""

import copy
import tempfile
import unittest
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

import osga
from osga import Status

CENTRE = np.array([1.0, -2.0, 3.0, 0.5])
X0 = np.zeros(4)


def distance(x, centre=CENTRE):
    return abs(x - centre).sum(), np.sign(x - centre)


def finish(solver, centre=CENTRE):
    for x, need_g in solver:
        f, g = distance(x, centre)
        solver.supply(f, g if need_g else None)
    return solver.result()


def advance(solver, count):
    for _ in range(count):
        solver.supply(*distance(solver.step().x))


class Loop(unittest.TestCase):
    def test_both_methods(self):
        for method in "default", "classic":
            r = finish(osga.Solver(X0, method=method, target=1e-2))
            self.assertEqual(r.status, Status.TARGET_REACHED)
            self.assertLessEqual(distance(r.x)[0], 1e-2)
        self.assertLess(r.njev, r.nfev)

    def test_a_request_repeats_whatever_was_done_to_it(self):
        solver = osga.Solver(CENTRE)
        solver.step().x[:] = 7
        assert_array_equal(solver.step().x, CENTRE)

    def test_mistakes_leave_the_run_as_it_was(self):
        solver = osga.Solver(X0)
        self.assertRaisesRegex(ValueError, "call step", solver.supply, 1, X0)
        with self.assertRaisesRegex(RuntimeError, "supply"):
            list(solver)
        for reply, cause in [((1,), "needs"), ((1, [1]), "shape"),
                             (([1, 2], X0), "one number"),
                             ((1, X0, [1]), "option primal")]:
            self.assertRaisesRegex(ValueError, cause, solver.supply, *reply)
        self.assertRaisesRegex(ValueError, "primal", solver.primal)
        self.assertRaisesRegex(TypeError, "dumps", copy.copy, solver)
        advance(solver, 1)
        self.assertRaisesRegex(ValueError, "call step", solver.supply, 1, X0)
        assert_array_equal(finish(solver).x, finish(osga.Solver(X0)).x)

    def test_a_failed_evaluation_needs_no_subgradient(self):
        solver = osga.Solver(X0)
        advance(solver, 2)
        solver.step()
        solver.supply(np.nan)
        assert_allclose(finish(solver).x, CENTRE, atol=1e-5)

    def test_gap_bound_and_offer(self):
        solver = osga.Solver(X0, domain=osga.Box(-5, 5))
        self.assertEqual(solver.result().fun, np.inf)
        advance(solver, 3)
        solver.step()
        error = solver.result().fun
        self.assertTrue(error <= solver.gap() < np.inf)
        self.assertLess(solver.gap(1e-3), solver.gap())
        self.assertLessEqual(error, solver.bound(CENTRE))
        solver.offer(list(CENTRE), 0, [0, 0, 0, 0])
        self.assertEqual(finish(solver).fun, 0)

    def test_stop_and_resume(self):
        solver = osga.Solver(X0, max_evaluations=4)
        self.assertEqual(finish(solver).status, Status.EVALUATION_LIMIT)
        solver.resume(max_evaluations=1000)
        for _ in solver:
            solver.stop()
        self.assertEqual(solver.result().status, Status.STOPPED)
        solver.resume()
        assert_array_equal(finish(solver).x, finish(osga.Solver(X0)).x)
        self.assertRaisesRegex(ValueError, "warm_start", solver.resume)

    def test_warm_start(self):
        solver = osga.Solver(X0, domain=osga.Box(upper=2))
        advance(solver, 5)
        best = solver.result().x
        solver.warm_start()
        assert_array_equal(solver.step().x, best)
        assert_allclose(finish(solver, -CENTRE).x, -CENTRE, atol=1e-4)
        solver.warm_start([0, 0, 1, 0], domain=osga.Box(0, 1))
        assert_array_equal(solver.step().x, [0, 0, 1, 0])
        assert_allclose(finish(solver).x, [1, 0, 1, 0.5], atol=1e-4)
        self.assertRaises(ValueError, solver.warm_start, domain=osga.Box(2, 1))
        solver.warm_start(domain=osga.Box())
        assert_allclose(finish(solver).x, CENTRE, atol=1e-4)

    def test_a_warm_start_refuses_what_it_would_ignore(self):
        solver = osga.Solver(X0, domain=osga.Ball(1))
        for change, cause in [({"domain": osga.Ball(2)}, "domain.radius"),
                              ({"domain": osga.Box(0)}, "domain.kind"),
                              ({"penalty": osga.L1(1)}, "penalty.kind")]:
            self.assertRaisesRegex(ValueError, cause, solver.warm_start,
                                   **change)
        self.assertEqual(solver.result().status, Status.RUNNING)


class Checkpoints(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path = Path(folder.name, "résumé 1.osga")

    def test_a_run_goes_on_bit_for_bit(self):
        solver = osga.Solver(X0)
        advance(solver, 5)
        solver.save(self.path)
        from_file, from_bytes = osga.Solver(X0 + 1), osga.Solver(X0 + 2)
        from_file.load(str(self.path))
        from_bytes.loads(bytearray(solver.dumps()))
        whole = finish(solver)
        for r in finish(from_file), finish(from_bytes):
            assert_array_equal(r.x, whole.x)
            self.assertEqual(r.nfev, whole.nfev)

    def test_refusals(self):
        solver = osga.Solver(X0)
        self.assertRaises(FileNotFoundError, solver.load, self.path)
        self.assertRaises(osga.CheckpointError, solver.save, self.path / "a")
        self.assertRaisesRegex(ValueError, "null", solver.save, "a\0b")
        self.assertRaises(TypeError, solver.loads, 100)
        for data in b"", solver.dumps()[:-1], osga.Solver([0]).dumps():
            self.assertRaises(osga.CheckpointError, solver.loads, data)
        self.assertTrue(finish(solver).success)
