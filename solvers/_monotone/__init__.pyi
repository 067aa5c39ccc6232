from ._loop import SHRINK as SHRINK, Ysd as Ysd
from ._solve import solve_monotone as solve_monotone
