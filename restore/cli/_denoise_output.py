"""What `restore denoise` prints."""

import json
import math
from dataclasses import fields as fields_of
from typing import TYPE_CHECKING, Any

from restore.cli._console import printable, say, warn

if TYPE_CHECKING:
    from restore._jobs import Cleaned, Job


def json_line(source: str, output: str | None, facts: dict[str, Any]) -> str:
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
        print(json_line(job.source, job.output, {**cleaned.facts, "warnings": cleaned.warnings}))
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
