"""What `restore denoise` prints for many files."""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from restore.cli._console import printable, say, warn
from restore.cli._denoise_output import json_line

if TYPE_CHECKING:
    from restore._jobs import Ended, Job

# Beyond so many files, a remark of one kind is only counted.
_REMARKS_SHOWN = 5


def report_many(endings: Iterable["Ended"], job: "Job", as_json: bool) -> bool:
    """Print each file as it ends, and then a summary. Returns whether all went well."""
    counts: Counter[str] = Counter()
    failures, datasets_named = [], set()
    for ended in endings:
        source, cleaned, error = ended.source, ended.cleaned, ended.error
        if error is not None:
            failures.append(error if source in error else f"{source}: {error}")
            counts["failed"] += 1
            facts: dict[str, Any] = {"status": "failed", "error": error}
        elif ended.warning:
            counts["skipped"] += 1
            facts = {"status": "skipped", "warnings": [ended.warning]}
            if counts["skipped"] <= _REMARKS_SHOWN:
                warn(ended.warning)
        elif cleaned is None:
            counts["done"] += 1
            facts = {"status": "skipped"}
        else:
            counts["changed" if cleaned.is_changed else "unchanged"] += 1
            facts = {"status": "restored", **cleaned.facts, "warnings": cleaned.warnings}
            for warning in cleaned.warnings:
                warn(f"{source}: {warning}")
            datasets = ", ".join(cleaned.facts.get("datasets") or ())
            if datasets and datasets not in datasets_named:
                datasets_named.add(datasets)
                say(f"note: {source}: cleaned the dataset {datasets}")
            if hint := getattr(cleaned.facts["noise"], "suspected", ""):
                counts["suspected"] += 1
                if counts["suspected"] <= _REMARKS_SHOWN:
                    say(f"note: {source}: {hint}")
        if as_json:
            print(json_line(source, ended.output, facts), flush=True)
    for failure in failures:
        say(f"error: {failure}")
    review = f"; see {printable(job.review)}" if job.review else ""
    (say if as_json else print)(_summary(counts) + review)
    return not failures


def _summary(counts: Counter[str]) -> str:
    endings = {
        "suspected": " ({} may have noise that was left)",
        "done": ", {} done already (--force does them again)",
        "skipped": ", {} skipped to keep the files that are there (--force replaces them)",
        "failed": ", {} failed",
    }
    rest = "".join(words.format(counts[name]) for name, words in endings.items() if counts[name])
    return f"{counts['changed']} changed, {counts['unchanged']} unchanged{rest}"
