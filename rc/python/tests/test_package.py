"""The installed package, its agreement with osga.h, and its examples."""

import ctypes as ct
import doctest
import importlib.metadata
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import osga
from osga import _abi, _options

TESTS = Path(__file__).resolve().parent
ROOT = TESTS.parents[2]
HEADER = re.sub(r"(?s)/\*.*?\*/", "", (ROOT / "rc/capi/osga.h").read_text())


def python(*arguments, **environment):
    with tempfile.TemporaryDirectory() as elsewhere:
        return subprocess.run(
            [sys.executable, "-B", *map(str, arguments)], cwd=elsewhere,
            env={**os.environ, **environment}, check=True, text=True,
            stdout=subprocess.PIPE, timeout=300).stdout


def numbers(text):
    return [float(word) for word in re.findall(r"-?\d+\.?\d*", text)]


def c_type(declaration):
    if "*" in declaration or re.search("_callback|osga_solver", declaration):
        return ct.c_void_p
    return {"int": ct.c_int, "int64_t": ct.c_int64, "size_t": ct.c_size_t,
            "double": ct.c_double, "osga_domain": _abi.Domain,
            "osga_penalty": _abi.Penalty}[declaration.split()[0]]


def plain(kind):
    return ct.c_void_p if kind is ct.c_char_p else kind


def nearest(centre):
    return osga.minimize(lambda x: abs(x[0] - centre), [0],
                         jac=lambda x: np.sign(x - centre)).x[0]


def fork_again(centre):
    first = nearest(centre)
    if os.fork() == 0:
        try:
            os._exit(round(first + nearest(centre)))
        finally:
            os._exit(99)
    return os.waitstatus_to_exitcode(os.wait()[1])


class Header(unittest.TestCase):
    def test_structs(self):
        structs = re.findall(r"(?s)struct osga_(\w+) \{(.*?)\}", HEADER)
        self.assertEqual(len(structs), 6)
        for name, body in structs:
            self.assertEqual(
                [(field.rstrip("_"), plain(kind))
                 for field, kind in getattr(_abi, name.title())._fields_],
                [(re.search(r"\w+$", member)[0], c_type(member))
                 for member in body.split(";")[:-1]])

    def test_functions(self):
        declared = {
            name: [c_type(d) for d in (result, *arguments.split(","))
                   if d != "void"]
            for result, name, arguments in re.findall(
                r"(?m)^(int |int64_t |const char \*)(\w+)\(([^)]*)\)", HEADER)}
        del declared["osga_default_options"]
        self.assertEqual(declared, {name: list(map(plain, types)) for
                                    name, types in _abi.FUNCTIONS.items()})

    def test_constants(self):
        in_c = {k: int(v) for k, v in re.findall(r"(OSGA_\w+) = (-?\d+)",
                                                 HEADER)}
        ours = {k: v for k, v in vars(_abi).items() if k.startswith("OSGA_")}
        ours.update(("OSGA_" + v.name, v) for v in (*osga.Status, *osga.Sense))
        self.assertEqual(ours, {name: in_c[name] for name in ours})
        statuses = re.search(r"(?s)OSGA_RUNNING.*?\}", HEADER)[0]
        self.assertEqual(len(osga.Status), statuses.count("="))

    def test_every_option_is_offered_and_documented(self):
        in_c = {name for name, _ in _abi.Options._fields_}
        self.assertEqual(in_c - set(_options.NAMES), {
            "size", "has_target", "rows", "row_count", "all_reduce",
            "all_reduce_data", "index_base", "check_g"})
        for name in _options.NAMES:
            self.assertRegex(osga.Solver.__doc__, rf"\b{name}\b")


class Package(unittest.TestCase):
    def test_metadata(self):
        self.assertEqual(importlib.metadata.version("osga"), osga.__version__)
        self.assertEqual([re.match(r"\w+", requirement)[0] for requirement
                          in importlib.metadata.requires("osga")], ["numpy"])
        self.assertTrue(Path(osga.__file__).with_name("py.typed").exists())

    def test_scipy_is_not_needed(self):
        self.assertEqual(python("-c", """if True:
            import sys
            sys.modules["scipy"] = None
            import osga
            r = osga.minimize(lambda x: (x[0] - 2)**2, 0, bounds=[(0, 1)])
            print(r.success, round(r.fun, 4))"""), "True 1.0\n")

    def test_docstrings(self):
        for name in osga.__all__:
            self.assertTrue(getattr(osga, name).__doc__, name)
        for module in osga, osga._solver:
            failed, attempted = doctest.testmod(module)
            self.assertEqual((failed, attempted > 0), (0, True))

    def test_a_forked_child_and_its_child_can_solve(self):
        nearest(1)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            np.testing.assert_allclose(
                pool.map_async(nearest, [1, 2, 3]).get(300), [1, 2, 3], 1e-5)
            self.assertEqual(pool.apply_async(fork_again, [4]).get(300), 8)

    def test_threads(self):
        with ThreadPoolExecutor(4) as pool:
            np.testing.assert_allclose(list(pool.map(nearest, range(1, 20))),
                                       range(1, 20), 1e-5)


class Examples(unittest.TestCase):
    def check_shares(self, output):
        shares, hours = (re.findall(r"\d+\.\d+", line)
                         for line in output.splitlines()[1:])
        self.assertTrue(output.startswith("Converged"), output)
        np.testing.assert_allclose(np.array(shares + hours, dtype=float),
                                   [0.05, 0.1, 0.15, 0.2, 0.5, 20], 1e-4)

    def test_first(self):
        output = python(ROOT / "examples/python/first.py")
        self.assertEqual(output.strip(), "[3. 3.] True")

    def test_shares(self):
        self.check_shares(python(ROOT / "examples/python/shares.py"))

    def test_fit(self):
        """The numbers are those of the same fits as linear programmes."""
        output = python(ROOT / "examples/python/fit.py")
        self.assertEqual(output.count("True"), 2)
        np.testing.assert_allclose(numbers(output), [
            1, 2, 63, 1.6, 1.4, 72.6, 30, 0, 0, 5, 0, 2.2, 0.1, 1, 2],
            rtol=1e-3)

    def test_dispatch(self):
        output = python(ROOT / "examples/python/dispatch.py")
        self.assertTrue(output.startswith("Converged"), output)
        np.testing.assert_allclose(numbers(output), [20, 1400, 60, 40, 0],
                                   atol=0.011)

    def test_a_program_on_the_ctypes_file_of_release_1_0(self):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "libosga.so.1").symlink_to(
                Path(osga.__file__).with_name("libosga.so"))
            self.check_shares(python(TESTS / "testdata/shares.py",
                                     LD_LIBRARY_PATH=folder))
