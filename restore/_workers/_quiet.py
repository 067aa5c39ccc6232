"""Keeping NumPy's warnings from a command's user, who is told of a bad result in our own words."""

import warnings

_NUMPYS = (
    "(overflow|underflow|invalid value|divide by zero) encountered"
    "|Mean of empty slice|All-NaN|Degrees of freedom"
)


def ignore_numpy_warnings() -> None:
    """On every thread of this process."""
    warnings.filterwarnings("ignore", _NUMPYS, RuntimeWarning)
