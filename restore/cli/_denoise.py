"""`restore denoise`"""

# The options read best as a table, an option to a line or two.
# ruff: noqa: E501

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from restore._density import density_from
from restore.cli._console import say, warn
from restore.cli._denoise_output import json_line, report_many, table
from restore.cli._keywords import with_keywords
from restore.cli._values import (
    ChannelAxisOption,
    FormatOption,
    MaxPixelsOption,
    channel_axis_from,
)
from restore.files import DEFAULT_MAX_PIXELS

if TYPE_CHECKING:
    from restore._cleaning import Ended, Job

# Under this many files, starting worker processes costs more than it saves.
_FILES_WORTH_PROCESSES = 24


# fmt: off
@with_keywords(after="reference")
def denoise(
    inputs: Annotated[list[str], Argument(
        metavar="PICTURE...", help="Files, folders, patterns, sample:NAME, or - for standard input.")],
    output: Annotated[str | None, Option(
        "-o", "--output", metavar="PATH",
        help="A file, a folder, or - for standard output. Default: NAME.restored.EXT beside the input.")] = None,
    noise: Annotated[str | None, Option(
        metavar="DENSITY", help="Corrupt the picture first, as 0.7 or 70%, and score against it.")] = None,
    seed: Annotated[int, Option(help="The seed of --noise.")] = 0,
    reference: Annotated[str | None, Option(metavar="FILE", help="The original, to score against.")] = None,
    mask: Annotated[str | None, Option(
        metavar="FILE", help="Repair where this picture is bright, and detect nothing.")] = None,
    defect_map: Annotated[str | None, Option(
        metavar="FILE", help="Repair where this picture is bright, beside what is detected.")] = None,
    save_noisy: Annotated[str | None, Option(metavar="FILE", help="Also write the noisy picture.")] = None,
    save_mask: Annotated[str | None, Option(metavar="FILE", help="Also write the mask.")] = None,
    save_defect_map: Annotated[str | None, Option(
        metavar="FILE", help="Of a stack, also write the pixels that are always bad.")] = None,
    figure: Annotated[str | None, Option(
        metavar="FILE", help="Draw the pictures, the error and the convergence (png, pdf, svg).")] = None,
    as_json: Annotated[bool, Option("--json", help="Print a line of JSON for each picture.")] = False,
    recursive: Annotated[bool, Option("-r", "--recursive", help="Go into folders within folders.")] = False,
    force: Annotated[bool, Option(
        "--force", "--overwrite", help="Replace earlier outputs. An input is never replaced.")] = False,
    file_format: FormatOption = None,
    channel_axis: ChannelAxisOption = "auto",
    max_pixels: MaxPixelsOption = DEFAULT_MAX_PIXELS,
    jobs: Annotated[int | None, Option("-j", "--jobs", help="Files at once. Default: the cores.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Send the files to a Dask cluster.")] = None,
    **keywords: Any,
) -> None:
    # fmt: on
    """Remove impulse noise from pictures.

    \b
    restore denoise scan.tif -o clean.tif                  a picture that is already noisy
    restore denoise lena.png --noise 0.7 --solver RMILHS   corrupt it, restore it and score it
    restore denoise sample:camera --noise 70% --figure camera.png
    restore denoise noisy.png --reference clean.png --json
    restore denoise scans --recursive -o clean             a folder, keeping its tree
    """
    from restore._cleaning import Job, names_many, read_mask
    from restore.pipeline import Marks, Options

    if noise is not None and reference is not None:
        raise ValueError("with --noise the picture is its own reference; leave out --reference")
    marks = Marks(*(None if path is None else read_mask(path, max_pixels) for path in (mask, defect_map)))
    job = Job(
        source=inputs[0], output=output or "", options=Options.of(**keywords), format=file_format,
        max_pixels=max_pixels, channel_axis=channel_axis_from(channel_axis),
        noise=None if noise is None else density_from(noise), seed=seed,
        marks=marks, reference=reference, save_noisy=save_noisy, save_mask=save_mask,
        save_defect_map=save_defect_map, figure=figure,
    )  # fmt: skip
    kept = [path for path in (mask, defect_map) if path]
    to_folder = output is not None and (output.endswith(("/", os.sep)) or Path(output).is_dir())
    if len(inputs) > 1 or to_folder or scheduler or names_many(inputs[0]):
        endings = _many(inputs, job, kept, recursive, force, jobs, scheduler)
        if not report_many(endings, as_json):
            raise typer.Exit(1)
    else:
        _one(job, kept, force, as_json)


def _one(job: "Job", kept: list[str], force: bool, as_json: bool) -> None:
    from restore._cleaning import check_targets, clean, default_output, output_suffix
    from restore.files import read_picture
    from restore.pipeline import share_bar

    picture = None
    if job.source == "-" or not Path(job.source).is_file():
        # A pipe can be read only once.
        picture = read_picture(job.source, max_pixels=job.max_pixels, channel_axis=job.channel_axis)
    if not job.output:
        suffix = output_suffix(job, picture)
        job = replace(job, output=default_output(job.source, suffix, replace=force))
    if as_json and job.output == "-":
        raise ValueError("--json and the picture cannot share standard output; name a file with -o")
    check_targets(job, kept)
    with share_bar() as progress:
        cleaned = clean(job, progress, picture)
    for warning in cleaned.warnings:
        warn(warning)
    if as_json:
        print(json_line(job.source, job.output, cleaned.facts))
    else:
        for line in table(job, cleaned):
            (say if job.output == "-" else print)(line)


def _many(
    inputs: list[str],
    template: "Job",
    kept: list[str],
    recursive: bool,
    force: bool,
    jobs: int | None,
    scheduler: str | None,
) -> Iterator["Ended"]:
    from restore._cleaning import find_inputs, plan_many, run_many
    from restore._workers import Runner, progress_bar
    from restore.files import has_picture_suffix

    for name in ("reference", "save_noisy", "save_mask", "save_defect_map", "figure"):
        if getattr(template, name):
            raise ValueError(f"--{name.replace('_', '-')} goes with a single picture")
    out = Path(template.output) if template.output else None
    if out and not out.is_dir() and (has_picture_suffix(out) or template.output == "-"):
        raise ValueError(f"here -o must name a folder, not {template.output}")
    found = find_inputs(inputs, recursive=recursive, out=out)
    if jobs is None:
        jobs = 0 if scheduler is None and len(found) >= _FILES_WORTH_PROCESSES else 1
    runner = Runner(jobs=jobs, scheduler=scheduler, notify=say)
    plan = plan_many(found, template, out, kept, force)
    yield from plan.settled
    if plan.jobs:
        with runner, progress_bar(len(found), "files", done=len(plan.settled)) as advance:
            for ended in run_many(plan.jobs, runner, remote=scheduler is not None):
                advance()
                yield ended
