"""Builds the C library from the checkout, and puts it in the package."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

HERE = Path(__file__).resolve().parent


def version() -> str:
    """Return the release's number, which the Go source holds."""
    source = HERE.parent / "internal" / "version" / "version.go"
    if not source.exists():
        sys.exit("osga: rc/python builds only inside the whole repository; "
                 "to install elsewhere, make a wheel there with 'pip wheel'")
    text = source.read_text(encoding="utf-8")
    return str(re.findall(r'const Number = "(.*)"', text)[0])


def build_library(package: Path) -> None:
    """Compile libosga.so into the folder of the package."""
    if not sys.platform.startswith("linux"):
        sys.exit("osga: the Python package builds on Linux only")
    for variable, tool in ("GO", "go"), ("CC", "cc"), ("OBJCOPY", "objcopy"):
        if not os.environ.get(variable) and not shutil.which(tool):
            sys.exit(f"osga: building needs {tool}, which is not on the PATH")
    if not shutil.which("make"):
        sys.exit("osga: building needs make, which is not on the PATH")
    # Go would ask git for a stamp, which fails in another user's clone.
    flags = os.environ.get("GOFLAGS", "") + " -buildvcs=false"
    with tempfile.TemporaryDirectory() as scratch:
        library = f"{scratch}/libosga.so"
        subprocess.run(["make", f"BUILDDIR={scratch}", library], check=True,
                       cwd=HERE.parent / "capi",
                       env={**os.environ, "GOFLAGS": flags})
        # A process may have the old file mapped, so it is not overwritten.
        (package / "libosga.so").unlink(missing_ok=True)
        shutil.copy(library, package)


class BuildWithLibrary(build_py):
    """Adds the library to the modules."""

    def run(self) -> None:
        if self.editable_mode:
            build_library(HERE / "src" / "osga")
            return
        package = Path(self.build_lib, "osga")
        shutil.rmtree(package, ignore_errors=True)  # left by an older build
        super().run()
        build_library(package)


class NativeDistribution(Distribution):
    """Says that the package holds machine code."""

    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    """Names the platform alone: ctypes ties the library to no interpreter."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    version=version(),
    package_data={"osga": ["py.typed"]},
    distclass=NativeDistribution,
    cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": WheelForAnyPython},
)
