"""`restore denoise`"""

# The options read best as a table, an option to a line or two.
# ruff: noqa: E501

import os
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from restore.cli._console import say
from restore.cli._denoise_many import report_many
from restore.cli._denoise_output import report_one
from restore.cli._keywords import with_keywords
from restore.cli._values import (
    ChannelAxisOption,
    DatasetOption,
    FormatOption,
    MaxPixelsOption,
    channel_axis_from,
)
from restore.files import DEFAULT_MAX_PIXELS
from restore.noise import density_from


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
    protect: Annotated[str | None, Option(
        metavar="FILE", help="Change nothing where this picture is not zero.")] = None,
    save_noisy: Annotated[str | None, Option(metavar="FILE", help="Also write the noisy picture.")] = None,
    save_mask: Annotated[str | None, Option(metavar="FILE", help="Also write the mask.")] = None,
    save_defect_map: Annotated[str | None, Option(
        metavar="FILE", help="Of a stack or a folder of frames, also write the pixels that are always bad.")] = None,
    figure: Annotated[str | None, Option(
        metavar="FILE", help="Draw the pictures, the error and the convergence (png, pdf, svg).")] = None,
    review: Annotated[str | None, Option(
        metavar="FILE.html", help="Write a page that shows what was changed in each file.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print a line of JSON for each picture.")] = False,
    recursive: Annotated[bool, Option("-r", "--recursive", help="Go into folders within folders.")] = False,
    force: Annotated[bool, Option(
        "--force", "--overwrite", help="Replace any file at an output's name, but never an input.")] = False,
    file_format: FormatOption = None,
    channel_axis: ChannelAxisOption = "auto",
    dataset: DatasetOption = None,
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
    restore denoise scans -o clean --review review.html    and see what was changed
    """
    from restore._jobs import Job, clean_many, clean_one, names_many, read_mask
    from restore._review import withdrawing_page
    from restore.files import read_picture
    from restore.pipeline import Marks, Options, fraction_bar

    with withdrawing_page(review, [*inputs, reference, mask, defect_map, protect]):
        if noise is not None and reference is not None:
            raise ValueError("with --noise the picture is its own reference; leave out --reference")
        marks = Marks(*(None if path is None else read_mask(path, max_pixels) for path in (mask, defect_map)))
        if protect is not None:
            marks = marks._replace(protect=read_picture(protect, max_pixels=max_pixels).pixels != 0)
        job = Job(
            source=inputs[0], output=output or "", options=Options.of(**keywords), format=file_format,
            max_pixels=max_pixels, channel_axis=channel_axis_from(channel_axis),
            noise=None if noise is None else density_from(noise), seed=seed,
            marks=marks, reference=reference, save_noisy=save_noisy, save_mask=save_mask,
            save_defect_map=save_defect_map, figure=figure, review=review, dataset=dataset,
        )  # fmt: skip
        kept = [path for path in (mask, defect_map, protect) if path]
        to_folder = output is not None and (output.endswith(("/", os.sep)) or Path(output).is_dir())
        if len(inputs) > 1 or to_folder or scheduler or names_many(inputs[0]):
            endings = clean_many(
                inputs, job, kept, recursive=recursive, force=force, jobs=jobs, scheduler=scheduler, notify=say
            )  # fmt: skip
            if not report_many(endings, job, as_json):
                raise typer.Exit(1)
            return
        if as_json and (output or inputs[0]) == "-":
            raise ValueError("--json and the picture cannot share standard output; name a file with -o")
        with fraction_bar() as progress:
            job, cleaned = clean_one(job, kept, force, progress)
        report_one(job, cleaned, as_json)
