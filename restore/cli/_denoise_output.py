"""What `restore denoise` prints."""

import json
import math
from collections.abc import Iterable
from dataclasses import fields as fields_of
from typing import TYPE_CHECKING, Any

from restore.cli._console import printable, say, warn

if TYPE_CHECKING:
    from restore._jobs import Cleaned, Ended, Job


# Beyond so many files, what was suspected in them is only counted.
_HINTS_SHOWN = 5


def _json_line(source: str, output: str | None, facts: dict[str, Any]) -> str:
    """Strict JSON has no infinity, so the PSNR of a perfect result is null."""
    fields = {"input": source, "output": output, **facts}
    if (noise := fields.get("noise")) is not None:
        fields["noise"] = {part.name: getattr(noise, part.name) for part in fields_of(noise)}
        fields["noise"]["summary"] = str(noise)
    return json.dumps(_finite(fields), default=lambda scalar: scalar.item())


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(inner) for key, inner in value.items() if not key.startswith("_")}
    if isinstance(value, list | tuple):
        return [_finite(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def report_one(job: "Job", cleaned: "Cleaned", as_json: bool) -> None:
    for warning in cleaned.warnings:
        warn(warning)
    if as_json:
        print(_json_line(job.source, job.output, {**cleaned.facts, "warnings": cleaned.warnings}))
    else:
        for line in _table(job, cleaned):
            (say if job.output == "-" else print)(line)


def _detector(facts: dict[str, Any]) -> str:
    name = "adaptive median (amf)" if facts["detector"] == "amf" else facts["detector"]
    reason = facts["noise"] and facts["noise"].reason
    return f'{name}, by the rule "{reason}"' if reason else name


def _table(job: "Job", cleaned: "Cleaned") -> list[str]:
    from restore._review import percent

    facts = cleaned.facts
    rows = {"noise": facts["noise"], "detector": _detector(facts)}
    rows["detected"] = f"{facts['detected']:,} samples ({percent(cleaned.summary.fraction)})"
    if facts["psnr"] is not None:
        rows["PSNR"] = f"{facts['psnr']:.2f} dB"
        rows["relative error"] = f"{facts['relative_error']:.4f}"
        rows["SSIM"] = f"{facts['ssim']:.4f}"
    if facts["evaluations"]:
        rows["solver"] = facts["solver"]
        rows["iterations"] = f"{facts['iterations']} ({facts['evaluations']} evaluations)"
        rows["stopped by"] = facts["stop_reason"]
    rows["time"] = f"{facts['cpu_time']:.3f} s CPU, {facts['wall_time']:.3f} s wall"
    rows["output"] = "standard output" if job.output == "-" else job.output
    rows |= {"noisy picture": job.save_noisy, "mask": job.save_mask, "figure": job.figure}
    rows["review"] = job.review
    return [f"{name:<15} {printable(text)}" for name, text in rows.items() if text is not None]


def report_many(endings: Iterable["Ended"], job: "Job", as_json: bool) -> bool:
    """Print each file as it ends, and then a summary. Returns whether all went well."""
    restored = untouched = suspected = skipped = 0
    failures = []
    for ended in endings:
        source, cleaned, error = ended.source, ended.cleaned, ended.error
        if error is not None:
            failures.append(error if source in error else f"{source}: {error}")
            facts: dict[str, Any] = {"status": "failed", "error": error}
        elif cleaned is None:
            skipped += 1
            facts = {"status": "skipped"}
        else:
            hint = getattr(cleaned.facts["noise"], "suspected", "")
            restored += 1
            suspected += bool(hint)
            untouched += not (cleaned.facts["detected"] or hint)
            facts = {"status": "restored", **cleaned.facts, "warnings": cleaned.warnings}
            for warning in cleaned.warnings:
                warn(f"{source}: {warning}")
            if hint and suspected <= _HINTS_SHOWN:
                say(f"note: {source}: {hint}")
        if as_json:
            print(_json_line(source, ended.output, facts), flush=True)
    for failure in failures:
        say(f"error: {failure}")
    among = [f"{untouched} had no impulse noise"] * bool(untouched)
    among += [f"{suspected} may have noise that was left"] * bool(suspected)
    parts = [f"{restored} restored" + (f" ({', '.join(among)})" if among else "")]
    parts += [f"{skipped} done already (--force does them again)"] * bool(skipped)
    parts += [f"{len(failures)} failed"] * bool(failures)
    review = f"; see {printable(job.review)}" if job.review else ""
    (say if as_json else print)(", ".join(parts) + review)
    return not failures
