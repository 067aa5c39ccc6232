"""The test sets of the papers that the project reproduces."""

from collections.abc import Sequence

from solvers._input import spelling
from solvers.problems._problem import Problem, built_in

# Each function's sizes, and its starts where they are not the standard one.
_Sizes = dict[str, Sequence[int]]
_Starts = dict[str, Sequence[float | str]]

_USUAL = (10, 100, 500, 1000)

_HEMICI_2024: _Sizes = {
    "ARWHEAD": [10, 100, 500],
    "Diagonal 2": [*_USUAL, 10000],
    "Diagonal 4": [*_USUAL, 10000],
    "Diagonal 5": [*_USUAL, 3000],
    "Extended BD1": [*_USUAL, 10000],
    "Extended Cliff": [*_USUAL, 5000],
    "Extended DENSCHNA": [*_USUAL, 10000],
    "Extended Himmelblau": [*_USUAL, 10000],
    "Extended Maratos": [*_USUAL, 10000],
    "Extended TET": [*_USUAL, 2000],
    "Extended White and Holst": [*_USUAL, 10000],
    "Extended Wood": [*_USUAL, 10000],
    "Hager": [*_USUAL, 5000],
    "HIMMELBG": [*_USUAL, 10000],
    "Perturbed Quadratic": [*_USUAL, 10000],
    "POWER": [*_USUAL, 10000],
    "QUARTC": [*_USUAL, 10000],
    "Raydan 1": [*_USUAL, 2000],
    "Raydan 2": [*_USUAL, 3000],
    "TRIDIA": [*_USUAL, 10000],
}
_HEMICI_2024_STARTS: _Starts = {
    "ARWHEAD": [1],
    "Diagonal 2": ["1/i"],
    "Diagonal 4": [1],
    "Diagonal 5": [1.1],
    "Extended BD1": [1],
    "Extended Cliff": [1],
    "Extended DENSCHNA": [1],
    "Extended Himmelblau": [1],
    "Extended Maratos": [0.1],
    "Extended TET": [0.1],
    "Extended White and Holst": [1.5],
    "Extended Wood": [2],
    "Hager": [1],
    "HIMMELBG": [1.5],
    "Perturbed Quadratic": [0.5],
    "POWER": [1],
    "QUARTC": [2],
    "Raydan 1": [1],
    "Raydan 2": [4],
    "TRIDIA": ["1/n"],
}

_HEMICI_2026: _Sizes = {
    "BDEXP": [5000, 50000, 500000],
    "BIGGSB1": [300],
    "Broyden Tridiagonal": [500, 8000],
    "COSINE": [6000, 100000, 800000],
    "Diagonal 1": [800, 2000],
    "Diagonal 2": [8000, 50000],
    "Diagonal 3": [500, 2000],
    "Discrete Boundary Value": [2000, 20000],
    "Discrete Integral Equation": [500, 1500],
    "DIXMAANA": [6000, 90000],
    "DIXMAANB": [24000, 48000],
    "DIXMAANC": [2700, 27000],
    "DIXMAAND": [12000, 90000],
    "DIXMAANE": [2400, 48000],
    "DIXMAANF": [15000, 60000],
    "DIXMAANG": [12000, 90000],
    "DIXMAANH": [6000, 150000],
    "DIXMAANI": [360],
    "DIXMAANJ": [3000, 15000],
    "DIXMAANK": [12000],
    "DIXMAANL": [2400, 24000],
    "DIXON3DQ": [150],
    "DQDRTIC": [9000, 90000],
    "DQRTIC": [5000, 150000],
    "EDENSCH": [7000, 40000, 50000],
    "EG2": [100],
    "Extended DENSCHNB": [6000, 24000, 300000],
    "Extended DENSCHNF": [90000, 280000, 600000],
    "Extended Powell": [1000, 2000],
    "Extended Rosenbrock": [500, 1000],
    "Extended Wood": [150000, 200000],
    "FLETCBV3": [100],
    "FLETCHCR": [1000, 50000, 200000],
    "FREUROTH": [460],
    "Generalized Quartic": [9000, 90000, 500000],
    "GENROSE": [10000],
    "HIMMELBG": [70000, 240000],
    "LIARWHD": [6000, 30000],
    "Linear Full Rank": [100, 1300],
    "NONSCOMP": [5000, 80000],
    "Osborne 2": [10],
    "Penalty 1": [200, 1000, 4000, 10000],
    "Penalty 2": [160],
    "POWER": [150],
    "QUARTC": [50000, 80000],
    "Raydan 1": [500, 5000],
    "Raydan 2": [2000, 20000, 500000],
    "SINE": [100000, 250000, 500000],
    "TRIDIA": [300, 2000],
}

_SOULI_CR: _Sizes = {
    "Almost Perturbed Quadratic": [2],
    "ARWHEAD": [50, 70, 150, 200],
    "Diagonal 3": [6],
    "Diagonal 4": [30000, 40000, 50000, 60000],
    "Diagonal 5": [1000, 1500, 2000, 2500],
    "Diagonal 7": [700, 1500, 2000, 7000],
    "Diagonal 8": [1000, 1500, 2000, 2500],
    "DIXON3DQ": [2],
    "ENGVAL1": [1500, 1600, 1800],
    "Extended BD1": [2000, 3000, 5000],
    "Extended DENSCHNB": [2000, 3000, 5000, 6000],
    "Extended DENSCHNF": [1500, 2000, 2500, 3000],
    "Extended Freudenstein and Roth": [9000, 10000, 20000, 50000],
    "Extended Hiebert": [70, 500, 700, 1000],
    "Extended Himmelblau": [9000, 10000],
    "Extended Maratos": [500, 700, 1000, 1500],
    "Extended PSC1": [2, 4, 6],
    "Extended Quadratic Penalty QP1": [50, 100, 700, 1000, 1500],
    "Extended Quadratic Penalty QP2": [40, 60, 70],
    "Extended Rosenbrock": [1200, 3000, 4000, 5000],
    "Extended Tridiagonal 1": [80, 90],
    "Extended White and Holst": [4000, 5000, 6000],
    "FLETCHCR": [2, 4],
    "Generalized Rosenbrock": [2],
    "Generalized Tridiagonal 1": [10, 20, 30],
    "Hager": [2, 10],
    "HIMMELBG": [50000, 60000],
    "HIMMELBH": [2000, 2500, 2700, 3000],
    "LIARWHD": [4000, 5000, 5500, 20000],
    "NONSCOMP": [2],
    "POWER": [2],
    "Quadratic QF2": [5000, 7000, 9000],
    "QUARTC": [5000, 8000, 9000, 10000],
    "Raydan 2": [1000, 1500],
}

_SOULI_CPHN: _Sizes = {
    "Almost Perturbed Quadratic": [2, 4, 6],
    "ARWHEAD": [70, 80, 100, 150],
    "Diagonal 1": [2, 4, 10],
    "Diagonal 2": [2, 4, 10],
    "Diagonal 3": [2, 4],
    "Diagonal 4": [20000, 40000, 60000, 70000],
    "Diagonal 5": [2000, 2200, 2500],
    "Diagonal 7": [500, 700, 1000, 1500, 2000],
    "Diagonal 8": [100, 200, 300, 400, 500],
    "DIXON3DQ": [2, 4],
    "ENGVAL1": [600, 700, 800],
    "Extended BD1": [20000, 40000, 60000, 70000, 80000],
    "Extended DENSCHNB": [5000, 6000, 7000, 9000],
    "Extended DENSCHNF": [10, 100, 10000, 50000, 70000],
    "Extended Freudenstein and Roth": [1000, 4000, 9000, 50000, 80000],
    "Extended Himmelblau": [4, 6, 8, 10],
    "Extended Maratos": [9000, 9500, 10000, 15000],
    "Extended PSC1": [2, 6, 8, 100],
    "Extended Quadratic Exponential EP1": [40000, 50000, 60000, 70000],
    "Extended Quadratic Penalty QP1": [4, 6, 8, 10],
    "Extended Quadratic Penalty QP2": [200],
    "Extended Rosenbrock": [10, 20, 30, 100],
    "Extended Tridiagonal 1": [300, 500, 700, 1000],
    "Extended White and Holst": [1000, 3000, 4000, 6000],
    "FLETCHCR": [2],
    "Generalized Rosenbrock": [2],
    "Generalized Tridiagonal 1": [2],
    "Hager": [50, 80, 150, 300],
    "HIMMELBG": [3000, 6000, 30000, 50000, 80000],
    "HIMMELBH": [10, 50, 300, 500],
    "LIARWHD": [10, 20, 40, 50],
    "NONSCOMP": [4],
    "Perturbed Quadratic": [2],
    "Perturbed Quadratic Diagonal": [2],
    "POWER": [2],
    "Quadratic QF1": [9000, 20000, 50000, 70000, 80000],
    "Quadratic QF2": [100, 200],
    "QUARTC": [2],
    "Raydan 1": [2],
    "Raydan 2": [1000, 4000, 50000, 80000],
}

_BARROUK: _Sizes = {
    "Booth": [2],
    "Branin": [2],
    "Diagonal 1": [20, 30, 40, 50, 70, 80, 100, 150],
    "Diagonal 2": [200, 250, 300, 350, 400, 450, 500, 560],
    "Diagonal 4": [1000, 2000, 5000, 10000, 20000, 30000, 40000, 50000],
    "Extended Penalty": [35, 40, 45, 50, 60],
    "Hager": [50, 150, 200, 300, 400, 500, 1000],
    "POWER": [8, 10, 15, 20, 25, 30, 35, 40],
    "Qing": [50, 100, 300, 500, 800, 1000, 1200, 1500],
    "Quadratic QF1": [100, 200, 300, 500],
    "Quadratic QF2": [100, 150, 200, 250, 300, 350, 400, 500],
    "Raydan 1": [100, 200, 250, 300],
    "Raydan 2": [500, 1000, 2000, 3000, 3500, 4000, 4500, 5000],
    "Sphere": [5000, 10000, 20000, 30000, 35000, 40000, 45000, 50000],
    "Sum Squares": [50, 80, 100, 200],
}
_BARROUK_STARTS: _Starts = {
    "Booth": [1, 2, 3, 4],
    "Branin": [1, 2, 3, 4, 5],
    "Diagonal 1": [1, 2, 3, 4, 5],
    "Diagonal 2": [1, 2, 3, 4, 5],
    "Diagonal 4": [15, 20, 25, 30],
    "Extended Penalty": [2, 10, 20, 30],
    "Hager": [3, 5, 6, 7],
    "POWER": [3, 5, 7, 10],
    "Qing": [15, 20, 30, 40],
    "Quadratic QF1": [5, 10, 15, 20],
    "Quadratic QF2": [3, 10, 20, 40],
    "Raydan 1": [-4, -3, -2, -1],
    "Raydan 2": [-6, -4, 4, 6],
    "Sphere": [10, 20, 30, 40],
    "Sum Squares": [2, 4, 8, 12],
}

_SETS: dict[str, tuple[_Sizes, _Starts]] = {
    "hemici-2024": (_HEMICI_2024, _HEMICI_2024_STARTS),
    "hemici-2026": (_HEMICI_2026, {}),
    "souli-cr": (_SOULI_CR, {}),
    "souli-cphn": (_SOULI_CPHN, {}),
    "barrouk": (_BARROUK, _BARROUK_STARTS),
}


def test_sets() -> list[str]:
    """The names of the papers' test sets.

    Returns
    -------
    list of str
        What `test_set` takes.

    Examples
    --------
    >>> "souli-cr" in test_sets()
    True
    """
    return list(_SETS)


def test_set(name: str) -> list[Problem]:
    """A paper's problems: each of its functions, at every size and from every start.

    Parameters
    ----------
    name : str
        One of `test_sets()`.

    Returns
    -------
    list of Problem
        Grouped by function.

    Raises
    ------
    ValueError
        For an unknown name.

    Examples
    --------
    >>> len(test_set("hemici-2024"))
    98
    """
    sizes, starts = _SETS[spelling(name, _SETS, "test set")]
    return [
        built_in(function, n, start)
        for function in sizes
        for n in sizes[function]
        for start in starts.get(function, [None])
    ]


# Else pytest would collect them from any test module that imports them by name.
test_sets.__test__ = test_set.__test__ = False  # type: ignore[attr-defined]
