"""When to forget the previous direction."""

from solvers._cg._rule import Restart, Rule
from solvers._cg._step import Step
from solvers._input import spelling


def powell(step: Step) -> bool:
    """|g·p| ≥ 0.2‖g‖²"""
    return abs(step.g_p) >= 0.2 * step.g_g


def powell_unsquared(step: Step) -> bool:
    """|g·p| ≥ 0.2‖g‖"""
    return abs(step.g_p) >= 0.2 * step.g_norm


def read(restart: str | int | None) -> str | int | None:
    """The option in its one spelling: "powell", "none", "n", a number of steps, or None."""
    if restart is None:
        return None
    text = str(restart).strip()
    if not text.lstrip("-").replace(".", "").isdigit():
        return spelling(text, ("powell", "none", "n"), "restart")
    if not text.isdigit() or int(text) < 1:
        raise ValueError(f"restart must be powell, none, n or a whole number of steps, not {text}")
    return int(text)


def chosen(restart: str | int | None, rule: Rule, size: int) -> Restart | None:
    """The test for an option from `read`. Without one, the rule's own."""
    if restart is None:
        return rule.restart
    if restart in ("powell", "none"):
        return powell if restart == "powell" else None
    period = size if restart == "n" else int(restart)
    return lambda step: step.iteration % period == 0
