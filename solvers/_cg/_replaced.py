"""The directions that gave way to −g, and whether they show a rule to be broken."""

import warnings
from dataclasses import dataclass, fields

# A restart test can keep a broken rule from being asked half of the time. So many answers, with
# none of them usable, are no accident either.
_NEVER_USABLE = 5


class BrokenRuleWarning(RuntimeWarning):
    """Most of a rule's directions were unusable, so the run was steepest descent.

    Examples
    --------
    >>> import warnings
    >>> from solvers import minimize
    >>> from scipy.optimize import rosen, rosen_der
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     _ = minimize(rosen, [0, 0], jac=rosen_der, method=lambda step: 1 / 0, maxiter=9)
    >>> caught[0].category.__name__
    'BrokenRuleWarning'
    """


@dataclass(slots=True)
class Replaced:
    """Counts for one run. Those of several runs add up with +."""

    directions: int = 0
    """All after the first, replaced or not."""
    by_test: int = 0
    not_finite: int = 0
    not_downhill: int = 0
    failed_search: int = 0
    cause: str = ""
    """Why the first direction that was not finite was not."""

    @property
    def total(self) -> int:
        return self.by_test + self.not_finite + self.not_downhill + self.failed_search

    def __add__(self, other: "Replaced") -> "Replaced":
        total = Replaced(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))
        total.cause = self.cause or other.cause
        return total


def broken_rule(name: str, replaced: Replaced) -> str | None:
    """The warning for a rule most of whose directions were not finite or not downhill."""
    unusable = replaced.not_finite + replaced.not_downhill
    never_usable = unusable == replaced.directions - replaced.by_test >= _NEVER_USABLE
    # Sound rules point uphill now and then, and a run may have only the one direction.
    by_chance = unusable == replaced.not_downhill == 1
    if by_chance or not (2 * unusable > replaced.directions or never_usable):
        return None
    causes = []
    if replaced.not_finite:
        why = f" ({replaced.cause})" if replaced.cause else ""
        causes.append(f"{replaced.not_finite} not finite{why}")
    if replaced.not_downhill:
        causes.append(f"{replaced.not_downhill} not downhill")
    return (
        f"rule {name} looks broken and ran mostly as steepest descent: {unusable} of its "
        f"{replaced.directions} directions were replaced by -g, {' and '.join(causes)}"
    )


def warn_if_broken(name: str, replaced: Replaced) -> None:
    """For a public function to call, since the warning points at that function's caller."""
    if warning := broken_rule(name, replaced):
        warnings.warn(warning, BrokenRuleWarning, stacklevel=3)
