"""Experiments: many runs, stored in a folder, and a report of them.

`__all__` is public. Other subpackages may also use the rest of `__init__.pyi`.
"""

import lazy_loader as _lazy

__getattr__, _, _ = _lazy.attach_stub(__name__, __file__)
__all__ = ["Results", "load_results", "run_experiment", "write_report"]


def __dir__() -> list[str]:
    return __all__
