"""A single picture, with the further outputs that go with it."""

from dataclasses import replace
from pathlib import Path

from restore._jobs._clean import clean
from restore._jobs._job import Job, check_targets
from restore._jobs._masks import names_folder, with_masks_named
from restore._jobs._names import default_output
from restore._jobs._ours import guarding
from restore._jobs._outcome import Cleaned, Ended
from restore._jobs._records import Content, keeps_records, record_as_ours, recorded
from restore._jobs._review_entry import review_entry
from restore._jobs._settings import chosen_settings, custom_parts, settings_of
from restore._review import Wish
from restore.files import PREFIX, Picture, is_sample, linked_files
from restore.pipeline import Progress


def clean_one(job: Job, kept: list[str], force: bool, progress: Progress) -> tuple[Job, Cleaned]:
    """The job with its output named, and its end. `kept` are further inputs."""
    is_pipe = job.source == "-" or not (is_sample(job.source) or Path(job.source).is_file())
    # A pipe can be read only once.
    picture = job.read(job.source) if is_pipe else None
    is_named = bool(job.output)
    if not is_named:
        suffix = job.output_suffix(picture)
        job = replace(job, output=default_output(job.source, suffix, replace=force))
    in_folder = job.save_mask and names_folder(job.save_mask)
    if job.save_mask:
        place = Path(Path(job.output).name if is_pipe else job.source.removeprefix(PREFIX)).name
        header = picture.header if picture else job.header()
        job = with_masks_named(job, header, Path(place) if in_folder else None)
        if in_folder:
            Path(job.masks[0]).parent.mkdir(parents=True, exist_ok=True)
    check_targets(job, kept)
    # A file that the user has named is replaced, whatever it holds.
    masks = job.masks if in_folder else job.further_masks
    with guarding(masks if is_named else [job.output, *masks], force):
        cleaned = _written(job, picture, progress)
        for mask in masks:
            record_as_ours(mask)
    return job, cleaned


def _written(job: Job, picture: Picture | None, progress: Progress) -> Cleaned:
    """`picture` is what came through a pipe."""
    # A single picture leaves no record of its own, but keeps a folder's records true.
    is_recorded = picture is None and job.output != "-" and keeps_records(job.output)
    content = Content.of(job.source, linked_files(job.source, job.dataset)) if is_recorded else None
    cleaned = clean(job, Wish.among(1) if job.review else None, progress, picture)
    if content:
        cleaned = recorded(job, content, settings_of(job, custom_parts(job.options)), cleaned)
    if job.review:
        from restore._review import Review

        with Review(1, chosen_settings(job)) as review:
            review.add(review_entry(Ended(job.source, job.output, cleaned), job))
            review.write(job.review)
    return cleaned
