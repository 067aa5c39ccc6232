"""The standard test functions for unconstrained minimisation, and the papers' test sets.

`define` and `define_monotone` make a problem of your own. `monotone`, `sparse` and `barrier` make
the published problems of the other three solvers.

>>> from solvers import problems
>>> problem = problems.get("extended rosenbrock", 1000)
>>> value, gradient = problem.fun(problem.x0)
>>> round(value), problem.minimum
(12100, 0.0)
"""

from solvers.problems._barrier import BarrierProblem, barrier
from solvers.problems._custom import define
from solvers.problems._custom_monotone import define_monotone, monotone
from solvers.problems._finding import get
from solvers.problems._gradient_check import check_gradient
from solvers.problems._monotone import MonotoneProblem
from solvers.problems._problem import Problem, available
from solvers.problems._sets import test_set, test_sets
from solvers.problems._sparse import SparseProblem, sparse

__all__ = [
    "BarrierProblem",
    "MonotoneProblem",
    "Problem",
    "SparseProblem",
    "available",
    "barrier",
    "check_gradient",
    "define",
    "define_monotone",
    "get",
    "monotone",
    "sparse",
    "test_set",
    "test_sets",
]
