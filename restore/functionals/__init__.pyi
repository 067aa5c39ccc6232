from ._equation import solve_gradient as solve_gradient
from .edge._objective import EdgeObjective as EdgeObjective
from .edge._potentials import potential_for as potential_for
from .spectral._rounds import refine as refine
