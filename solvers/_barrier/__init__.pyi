from ._minimize import minimize_barrier as minimize_barrier
