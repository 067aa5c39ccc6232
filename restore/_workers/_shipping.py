"""A user's own code: recognising it in a later session, and sending it to a worker."""

import hashlib
import pickle
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from restore._workers._attempt import describe

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_BOOKKEEPING = ("__dict__", "__weakref__", "__module__", "__firstlineno__", "__slotnames__")


class Shipped(NamedTuple):
    packed: bytes
    fingerprint: str
    """Changes with the code, and with the values and functions that it refers to."""

    def unpack(self) -> Any:
        """A fresh copy, so that code that keeps state starts every run alike."""
        thing, files = pickle.loads(self.packed)
        # Pickling forgets where a function was written, and its errors should say it.
        for function, file in files:
            function.__code__ = function.__code__.replace(co_filename=file)
        return thing


def ship(thing: Any, what: str = "rule") -> Shipped:
    """Of a rule, a detector, a line search or a problem, which has a `name`."""
    fingerprint = _Fingerprint()
    try:
        fingerprint.add(thing)
        files = [
            (function, function.__code__.co_filename) for function in fingerprint.custom_functions
        ]
        with ExitStack() as stack:
            # By value, since a worker on another machine cannot import them.
            for module in fingerprint.custom_modules:
                if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
            return Shipped(cloudpickle.dumps((thing, files)), fingerprint.total.hexdigest())
    except (TypeError, pickle.PicklingError, RecursionError) as error:
        raise ValueError(
            f"the {what} {thing.name} cannot be copied for each run: {describe(error)}"
        ) from error


class _Fingerprint:
    """A digest of what an object does. Its pickle would not serve: that holds the name of a
    notebook's cell, the order of sets and other things that change with each session.
    """

    def __init__(self) -> None:
        self.total = hashlib.sha256()
        self.custom_modules: set[ModuleType] = set()
        self.custom_functions: list[FunctionType] = []
        self._seen: dict[int, tuple[int, Any]] = {}

    def add(self, thing: Any) -> None:
        if type(thing) in _PLAIN:
            self.total.update(f"{thing!r},".encode())
        elif id(thing) in self._seen:
            self.add(f"again {self._seen[id(thing)][0]}")
        else:
            self._seen[id(thing)] = len(self._seen), thing
            self.add(type(thing).__name__)
            for part in self._parts(thing):
                self.add(part)
            self.add("end")

    def _parts(self, thing: Any) -> Iterator[Any]:
        if isinstance(thing, list | tuple):
            yield from thing
        elif isinstance(thing, dict):
            yield from thing.items()
        elif isinstance(thing, set | frozenset):
            yield from sorted(thing, key=repr)
        elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
            yield from (str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).digest())
        elif isinstance(thing, CodeType):
            yield from (thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames)
        elif isinstance(thing, FunctionType):
            yield from (thing.__qualname__, thing.__defaults__, thing.__kwdefaults__)
            yield from (cell.cell_contents for cell in thing.__closure__ or ())
            if self._is_custom(thing.__globals__.get("__name__")):
                self.custom_functions.append(thing)
                yield from (thing.__code__, vars(thing))
                yield from (thing.__globals__.get(name) for name in _names(thing.__code__))
        elif isinstance(thing, ModuleType):
            yield thing.__name__
            if self._is_custom(thing.__name__):
                yield from (item for item in vars(thing).items() if not item[0].startswith("__"))
        elif isinstance(thing, type):
            yield thing.__qualname__
            if self._is_custom(thing.__module__):
                yield thing.__bases__
                yield from (item for item in vars(thing).items() if item[0] not in _BOOKKEEPING)
        elif wrapped := getattr(thing, "__wrapped__", None) or getattr(thing, "fget", None):
            yield wrapped  # Behind Numba, a cache or a property.
        else:
            yield from _state(thing)

    def _is_custom(self, name: str | None) -> bool:
        """Whether a module is the user's, as opposed to an installed one."""
        module = sys.modules.get(name or "")
        if name == "__main__" or module is None:
            return True
        file = getattr(module, "__file__", None)
        if file is None or module.__name__.partition(".")[0] in ("restore", "solvers"):
            return False
        path = Path(file)
        installed = {"site-packages", "dist-packages"} & set(path.parts)
        if installed or path.is_relative_to(sysconfig.get_path("stdlib")):
            return False
        self.custom_modules.add(module)
        return True


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _state(thing: Any) -> list[Any]:
    try:
        reduced = thing.__reduce_ex__(pickle.DEFAULT_PROTOCOL)
    except TypeError:
        return [getattr(thing, "__name__", None)]
    return [reduced]
