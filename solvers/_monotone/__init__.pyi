from ._loop import Ysd as Ysd
from ._methods import METHODS as METHODS, SHRINK as SHRINK, method_for as method_for
from ._solve import solve_monotone as solve_monotone
