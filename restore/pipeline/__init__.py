"""`denoise`: options, frames, tiles and the result. The one place where the phases meet.

`__all__` is public. Other subpackages may also use the rest of `__init__.pyi`.
"""

import lazy_loader as _lazy

__getattr__, _, _ = _lazy.attach_stub(__name__, __file__)
__all__ = ["NoiseReport", "Result", "add_noise", "denoise"]


def __dir__() -> list[str]:
    return __all__
