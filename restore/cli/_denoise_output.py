"""What `restore denoise` prints."""

import json
import math
from dataclasses import fields as fields_of
from typing import TYPE_CHECKING, Any

from restore.cli._console import printable, say, warn

if TYPE_CHECKING:
    from restore._jobs import Cleaned, Job
    from restore.detect import NoiseReport


# An estimated density is good to about a fifth.
_CLEARLY_MORE = 1.3
_OTHER_OPTIONS = {
    "spots": "lower or wider spots, as with --detector spots:threshold=4,size=9",
    "page": "wider specks, as with --detector page:size=12",
    "mask": "a mask that is white over the damage, or no --mask, to have it detected",
}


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


def _why_so_many(noise: "NoiseReport | None", fraction: float) -> str:
    if noise is None or noise.kind == "none":
        return ""
    if noise.kind == "smeared" and fraction > noise.density:
        return ", since the pixels around each impulse were spoilt too"
    if noise.regions:
        return " of the whole picture"
    if noise.kind == "salt-and-pepper" and fraction > _CLEARLY_MORE * noise.density:
        return ", since true black or white could not be told from the noise"
    return ""


def what_to_try(facts: dict[str, Any]) -> str:
    """When nothing was changed."""
    noise = facts["noise"]
    if noise is not None and noise.advice:
        where = "" if noise.advice in noise.suspected else "if you see specks, "
        return f"{where}{noise.advice}; --review review.html then shows every change"
    return _OTHER_OPTIONS.get(facts["detector"], "--detector auto, which works out the noise")


def _table(job: "Job", cleaned: "Cleaned") -> list[str]:
    from restore._review import percent

    facts = cleaned.facts
    rows = {"noise": facts["noise"], "detector": _detector(facts)}
    rows |= {
        "dataset": ", ".join(facts.get("datasets") or ()) or None,
        "frames": facts.get("stack"),
    }
    fraction = cleaned.summary.fraction
    rows["detected"] = f"{facts['detected']:,} samples ({percent(fraction)})"
    rows["detected"] += _why_so_many(facts["noise"], fraction)
    rows["to try"] = None if facts["detected"] else what_to_try(facts)
    if facts["psnr"] is not None:
        rows["PSNR"] = f"{facts['psnr']:.2f} dB"
        rows["relative error"] = f"{facts['relative_error']:.4f}"
        rows["SSIM"] = f"{facts['ssim']:.4f}"
    if facts["evaluations"]:
        rows["coupling"] = f"{facts['coupling']:g}" if facts.get("coupling") else None
        rows["solver"] = facts["solver"]
        rows["iterations"] = f"{facts['iterations']} ({facts['evaluations']} evaluations)"
        rows["stopped by"] = facts["stop_reason"]
    rows["time"] = f"{facts['cpu_time']:.3f} s CPU, {facts['wall_time']:.3f} s wall"
    rows["output"] = "standard output" if job.output == "-" else job.output
    rows |= {"noisy picture": job.save_noisy, "mask": job.save_mask, "figure": job.figure}
    rows["review"] = job.review
    if seconds := facts.get("_spectral_seconds"):
        rows["for more"] = f"--functional spectral restores texture better, in about {seconds} s"
    return [f"{name:<15} {printable(text)}" for name, text in rows.items() if text is not None]
