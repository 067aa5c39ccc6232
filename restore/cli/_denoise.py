"""`restore denoise`"""

# The options read best as a table, an option to a line or two.
# ruff: noqa: E501

from typing import Annotated, Any

import typer
from typer import Argument, Option

from restore.cli._console import say, warn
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
        metavar="FILE", help="Repair what it marks, and detect nothing. Also as file.fits[DQ] or file.h5:path.")] = None,
    defect_map: Annotated[str | None, Option(
        metavar="FILE", help="Repair what it marks, beside what is detected.")] = None,
    protect: Annotated[str | None, Option(
        metavar="FILE", help="Change nothing where this picture is not zero.")] = None,
    dark: Annotated[list[str] | None, Option(
        metavar="FILE", help="Repair the bad pixels of these dark frames: a file, a folder or a pattern. Nothing is subtracted.")] = None,
    save_noisy: Annotated[str | None, Option(metavar="FILE", help="Also write the noisy picture.")] = None,
    save_mask: Annotated[str | None, Option(
        metavar="PATH", help="Also write the mask. With several files, a folder.")] = None,
    save_defect_map: Annotated[str | None, Option(
        metavar="FILE", help="Of a stack, a folder of frames or --dark, also write the pixels that are always bad.")] = None,
    figure: Annotated[str | None, Option(
        metavar="FILE", help="Draw the pictures, the error and the convergence (png, pdf, svg).")] = None,
    review: Annotated[str | None, Option(
        metavar="FILE.html", help="Write a page that shows what was changed in each file.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print a line of JSON for each picture.")] = False,
    recursive: Annotated[bool, Option("-r", "--recursive", help="Go into folders within folders.")] = False,
    force: Annotated[bool, Option(
        "--force", "--overwrite", help="Replace any file at a name that we choose, but never an input.")] = False,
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
    restore denoise exposures -o clean --stack repeats     frames that show one scene
    restore denoise frame.fits --dark darks --protect "frame.fits[DQ]"
    """
    from restore._jobs import Job, Part, clean_many, clean_one, names_folder, names_many, with_marks
    from restore._review import withdrawing_page
    from restore.pipeline import Options, fraction_bar

    masks = {"mask": mask, "defect_map": defect_map, "protect": protect}
    marking = [Part.of(name).path for name in (*masks.values(), *(dark or ())) if name]
    with withdrawing_page(review, [*inputs, reference, *marking]):
        if noise is not None and reference is not None:
            raise ValueError("with --noise the picture is its own reference; leave out --reference")
        job = Job(
            source=inputs[0], output=output or "", options=Options.of(**keywords), format=file_format,
            max_pixels=max_pixels, channel_axis=channel_axis_from(channel_axis),
            noise=None if noise is None else density_from(noise), seed=seed,
            reference=reference, save_noisy=save_noisy, save_mask=save_mask,
            save_defect_map=save_defect_map, figure=figure, review=review, dataset=dataset,
        )  # fmt: skip
        job, kept, warnings = with_marks(job, masks, dark or ())
        to_folder = output is not None and names_folder(output)
        if len(inputs) > 1 or to_folder or scheduler or names_many(inputs[0]):
            for warning in warnings:
                warn(warning)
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
        report_one(job, cleaned._replace(warnings=warnings + cleaned.warnings), as_json)
