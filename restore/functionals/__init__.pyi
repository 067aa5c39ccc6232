from ._functional import Functional as Functional
from ._gaps import Crop as Crop, Gaps as Gaps
from ._solver import Minimiser as Minimiser, Solver as Solver, solver_for as solver_for
from ._start import first_guess as first_guess
from ._table import (
    DEFAULT_FUNCTIONAL as DEFAULT_FUNCTIONAL,
    FUNCTIONALS as FUNCTIONALS,
    functional_for as functional_for,
)
from .edge._objective import EdgeObjective as EdgeObjective
from .spectral._advice import spectral_seconds as spectral_seconds
