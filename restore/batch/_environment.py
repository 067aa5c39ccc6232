"""The versions and the machine that a results folder records."""

import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from restore._version import __version__
from solvers._runtime import core_count

_PACKAGES = ("numpy", "scipy", "numba", "scikit-image", "opencv-python-headless")


@cache
def environment() -> dict[str, object]:
    """No host or user name: results folders are passed around."""
    found: dict[str, object] = {"restore-cg": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found | {"system": platform.platform(), "processor": _processor(), "cores": core_count()}


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
