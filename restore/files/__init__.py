"""Reading and writing pictures. Private.

Other subpackages may use the names in `__init__.pyi`, which load on first use.
"""

import lazy_loader as _lazy

__getattr__, __dir__, _ = _lazy.attach_stub(__name__, __file__)
