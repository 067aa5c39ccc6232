from . import problems as problems, projections as projections
from ._barrier import minimize_barrier as minimize_barrier
from ._cg import (
    BrokenRuleWarning as BrokenRuleWarning,
    Direction as Direction,
    Step as Step,
    available as available,
    between as between,
    minimize as minimize,
    rule as rule,
    scipy_method as scipy_method,
)
from ._monotone import monotone_method as monotone_method, solve_monotone as solve_monotone
from ._sparse import recover_sparse as recover_sparse
