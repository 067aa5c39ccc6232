"""Remove salt-and-pepper noise, and compare conjugate gradient methods."""

from importlib.util import find_spec as _find_spec
from pathlib import Path as _Path

import lazy_loader as _lazy


def _check_solvers() -> None:
    """`solvers` is a common name. Looking, without importing, leaves the other one unrun."""
    spec = _find_spec("solvers")
    folders = (spec.submodule_search_locations if spec else None) or []
    if spec and not any((_Path(folder) / "_cg" / "_loop.py").exists() for folder in folders):
        raise ImportError(
            f"{spec.origin or next(iter(folders))} hides the package 'solvers' that restore needs; "
            "rename it, or uninstall the distribution that it came with"
        )


_check_solvers()

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
