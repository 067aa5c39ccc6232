"""What became of a file."""

from typing import Any, NamedTuple

from restore._review import Preview, Summary


class Cleaned(NamedTuple):
    facts: dict[str, Any]
    """The result's scalars, with `solver`, `samples` and `noise`."""
    warnings: list[str]
    previews: list[Preview]

    @property
    def is_changed(self) -> bool:
        return bool(self.facts["detected"])

    @property
    def summary(self) -> Summary:
        noise, detected = self.facts["noise"], self.facts["detected"]
        diagnosis = f"{detected:,} samples detected or marked" if noise is None else str(noise)
        suspected = bool(noise and noise.suspected)
        return Summary(diagnosis, detected / self.facts["samples"], self.warnings, suspected)


class Ended(NamedTuple):
    source: str
    output: str | None = None
    cleaned: Cleaned | None = None
    error: str | None = None
    was_done: bool = False
    earlier: Summary | None = None
    """Of a file that was done already, if that is recorded."""
    warning: str | None = None
    """Why it was skipped, if its output is there but is not known to be ours."""
