"""The kinds of experiment, a module each."""

from importlib import import_module

from restore.batch._kind import Kind
from solvers._input import spelling

NAMES = ("pictures", "functions", "monotone", "sparse", "barrier")


def kind_named(name: object) -> type[Kind]:
    name = spelling(name, NAMES, "kind of experiment")
    return getattr(import_module(f"{__name__}._{name}"), name.capitalize())
