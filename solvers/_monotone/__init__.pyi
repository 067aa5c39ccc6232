from ._loop import Ysd as Ysd
from ._methods import (
    METHODS as METHODS,
    SHRINK as SHRINK,
    Method as Method,
    method_for as method_for,
    method_or_rule as method_or_rule,
    monotone_method as monotone_method,
)
from ._solve import solve_monotone as solve_monotone
