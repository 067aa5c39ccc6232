"""One file in, one file out."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from restore._jobs._compared import compared, views_as_saved
from restore._jobs._job import Job
from restore._jobs._masks import write_defect_map
from restore._jobs._one_stack import context_of
from restore._jobs._outcome import Cleaned
from restore._jobs._settings import settings_line
from restore._jobs._streamed import require_finite, stream
from restore._review import Preview, View, Wish, measure_changes, views_in_memory
from restore.detect import StackReport
from restore.files import Member, Picture, check_output, replacing, write_picture
from restore.functionals import spectral_seconds
from restore.pipeline import SCALARS, Progress, Result, part_of, restore_array


def clean(
    job: Job,
    wish: Wish | None = None,
    progress: Progress = lambda _: None,
    picture: Picture | None = None,
) -> Cleaned:
    """`wish` asks for the review's pictures. `picture` is the source, if that has been read."""
    header = picture.header if picture else job.header()
    members = [] if picture else job.members(header)
    has_dark = any(marks.dark is not None for marks in (job.marks, *job.marks_by_version.values()))
    is_scan = bool(members) and members[0].image_key is not None
    if job.save_defect_map and not (header and (header.frame_count > 1 or has_dark or is_scan)):
        raise ValueError(
            f"--save-defect-map needs --dark or a stack of like frames, unlike {job.source}"
        )
    if header is None:
        cleaned = _page_by_page(job, wish, progress)
    elif picture is None and (len(members) > 1 or job.streams(header)):
        cleaned = _streamed(job, members, wish, progress)
    else:
        member = members[0] if members else None
        cleaned = _whole(job, picture or job.read(job.source), member, wish, progress)
    facts = cleaned.facts | ({"datasets": [member.name for member in members]} if members else {})
    if facts["stack"] == "unrelated":
        del facts["stack"]
    return cleaned._replace(facts=facts)


def _whole(
    job: Job, picture: Picture, member: Member | None, wish: Wish | None, progress: Progress
) -> Cleaned:
    check_output(job.output, picture, format=job.format)
    for path in filter(None, (job.save_noisy, job.save_mask)):
        check_output(path, picture)
    noisy, reference = job.noisy(picture), None if job.noise is None else picture.pixels
    if job.reference is not None:
        reference = _like(job.read(job.reference), picture)
    result = _restored(job, picture, noisy, reference, progress, member)

    warnings = write_picture(
        job.output, picture.with_pixels(result.image), format=job.format,
        repaired=result.mask, settings=settings_line(job),
    )  # fmt: skip
    views = views_as_saved(job, picture.header, noisy, result, warned=bool(warnings))
    warnings += result._warnings + write_defect_map(job, result.defect_map)
    if job.save_noisy:
        warnings += write_picture(job.save_noisy, picture.with_pixels(noisy))
    if job.save_mask:
        shown = Picture(result.mask * np.uint8(255), picture.colour)
        warnings += write_picture(job.save_mask, shown)
    if job.figure:
        with replacing(job.figure) as temporary:
            result.figure().savefig(temporary, format=Path(job.figure).suffix[1:].lower())
    facts = _facts(result) | {"_spectral_seconds": _spectral_seconds(job, result)}
    return Cleaned(facts, warnings, _previews(job, views, wish))


def _page_by_page(job: Job, wish: Wish | None, progress: Progress) -> Cleaned:
    from restore.files import read_pages, write_pages

    if job.needs_whole_picture or job.save_mask:
        raise ValueError(f"the pages of {job.source} differ; they can be restored, but not scored")
    pages, parts = read_pages(job.source, max_pixels=job.max_pixels), []
    warnings: list[str] = []
    whole = StackReport()
    views: list[View] = []
    for number, page in enumerate(pages):
        result = _restored(job, page, page.pixels, None, part_of(progress, number, len(pages)))
        pages[number] = page.with_pixels(result.image)
        parts.append(_facts(result))
        whole.add(result.noise, result.detector)
        warnings += [line for line in result._warnings if line not in warnings]
        if wish:
            arrays = page.pixels, result.image, result.mask
            views += views_in_memory(page.header, *arrays, f"part {number + 1}", result._found)
    sums = ("iterations", "evaluations", "cpu_time", "wall_time", "detected", "samples")
    facts = max(parts, key=lambda part: part["detected"])
    totals = {name: sum(part[name] for part in parts) for name in sums}
    totals |= {"noise": whole.noise, "detector": whole.detector}
    warnings += write_pages(job.output, pages)
    return Cleaned(facts | totals, warnings, _previews(job, views, wish))


def _streamed(job: Job, members: list[Member], wish: Wish | None, progress: Progress) -> Cleaned:
    facts, warnings, found = stream(job, members, progress)
    cleaned = Cleaned(facts, warnings, [])
    if wish and cleaned.summary.fraction > wish.above:
        try:
            cleaned.previews.extend(compared(job, wish, *found).previews)
        except (ValueError, OSError) as error:
            cleaned.warnings.append(f"the review has no pictures of it: {error}")
    return cleaned


def _restored(
    job: Job,
    picture: Picture,
    noisy: np.ndarray,
    reference: np.ndarray | None,
    progress: Progress,
    member: Member | None = None,
) -> Result:
    axis = -1 if picture.colour else None
    options, marks = (
        job.options_for(picture),
        job.marks_for(picture, member.name if member else None),
    )
    with context_of(job, 0, member) as context:
        result = restore_array(noisy, options, marks, reference, axis, progress, context)
    require_finite(job, result.stop_reason, result.image, result.mask)
    return result


def _previews(job: Job, views: Iterable[View], wish: Wish | None) -> list[Preview]:
    return measure_changes(views, wish, job.options.memory).previews if wish else []


def _like(reference: Picture, picture: Picture) -> np.ndarray:
    """A grey original stored as RGB reads as grey, while its noisy copy may read as colour."""
    if picture.colour and reference.metadata.grey_as_rgb:
        return np.repeat(reference.pixels[..., None], 3, axis=-1)
    return reference.pixels


def _spectral_seconds(job: Job, result: Result) -> int | None:
    """Where `spectral` would clearly gain, about how long it takes."""
    # It cannot mend what a detector missed.
    is_fixed = result.noise is None or result.noise.kind in ("salt-and-pepper", "salt", "pepper")
    if job.options.given["functional"] != "edge" or not (result.iterations and is_fixed):
        return None
    planes, mask = (result._layout.stack(array) for array in (result.image, result.mask))
    return spectral_seconds(planes, mask, result._value_range)


def _facts(result: Result) -> dict[str, Any]:
    names = ("solver", *SCALARS, "detector", "noise", "stack", "coupling")
    scalars = {name: getattr(result, name) for name in names}
    return scalars | {"samples": result.image.size}
