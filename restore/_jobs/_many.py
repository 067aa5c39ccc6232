"""Many files, through the same runner as the experiments."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from restore._jobs._clean import clean
from restore._jobs._job import Job
from restore._jobs._masks import mask_folder, write_defect_map
from restore._jobs._names import Found, find_inputs
from restore._jobs._one_stack import as_one_stack, stack_settings
from restore._jobs._ours import state_of
from restore._jobs._outcome import Cleaned, Ended
from restore._jobs._plan import Plan, outputs_of, planned
from restore._jobs._records import Content, record_as_ours, recorded
from restore._jobs._review_entry import review_entry
from restore._jobs._settings import chosen_settings, custom_parts, settings_of
from restore._review import Wish
from restore._workers import Runner, Shipped, attempt, progress_bar
from restore.files import (
    check_output,
    check_writable,
    copying_set,
    has_picture_suffix,
    is_sample,
    linked_files,
    replacing,
)

# Under this many files, starting worker processes costs more than it saves.
_FILES_WORTH_PROCESSES = 24


class _Task(NamedTuple):
    job: Job
    """Its options lack the parts that are in `custom`."""
    custom: dict[str, Shipped]
    settings: dict[str, Any]
    wish: Wish | None
    set_copies: dict[str, str]
    content: Content | None = None
    travelling: bytes | None = None

    def whole_job(self) -> Job:
        parts = {name: part.unpack() for name, part in self.custom.items()}
        return replace(self.job, options=replace(self.job.options, **parts))


def clean_many(
    names: list[str],
    template: Job,
    kept: list[str],
    *,
    recursive: bool,
    force: bool,
    jobs: int | None,
    scheduler: str | None,
    notify: Callable[[str], None],
) -> Iterator[Ended]:
    """Each file's end. `template.output` is a folder or empty, and `kept` are further inputs."""
    out = _output_folder(template)
    found = find_inputs(names, recursive=recursive, out=out, notify=notify)
    found = _without(found, mask_folder(template), kept if template.options.stack else [])
    sources = [one.source for one in found]
    if scheduler and (template.save_mask or template.options.stack in ("repeats", "series")):
        raise ValueError(
            "a cluster gets one file at a time, and returns one; --save-mask, --stack repeats and "
            "--stack series do not go with --scheduler"
        )
    if jobs is None:
        jobs = 0 if scheduler is None and len(found) >= _FILES_WORTH_PROCESSES else 1
    runner = Runner(jobs=jobs, scheduler=scheduler, notify=notify)
    custom = custom_parts(template.options)
    settings = settings_of(template, custom) | stack_settings(sources, template)

    with ExitStack() as stack:
        plan = stack.enter_context(planned(found, template, settings, kept, force))
        _prepare(plan, template, out)
        plan.jobs, always_bad = as_one_stack(plan.jobs, sources, template)
        for warning in write_defect_map(template, always_bad):
            notify(f"warning: {warning}")
        review = None
        if template.review:
            from restore._review import Review

            review = stack.enter_context(Review(len(found), chosen_settings(template)))

        def endings() -> Iterator[Ended]:
            yield from plan.settled
            if plan.jobs:
                stack.enter_context(runner)
                bare = replace(template.options, **dict.fromkeys(custom))  # type: ignore[arg-type]
                # Each is drawn when a worker falls free, with the review's wish at that time.
                tasks = (
                    _Task(
                        replace(job, options=bare),
                        custom,
                        settings,
                        review.wish if review else None,
                        plan.sets.get(job.source, {}),
                    )
                    for job in plan.jobs
                )
                with progress_bar(len(found), "files", done=len(plan.settled)) as advance:
                    for ended in _run(tasks, plan, runner, remote=scheduler is not None):
                        advance()
                        yield ended

        for ended in endings():
            if review:
                review.add(review_entry(ended, template))
            yield ended
        if review and template.review:
            review.write(template.review)


def _without(found: list[Found], masks: Path | None, kept: list[str]) -> list[Found]:
    """Masks and dark frames that lie among the files are none of them, unless they are all."""
    others = {os.path.realpath(path) for path in kept}
    barred = masks and os.path.realpath(masks)

    def is_frame(one: Found) -> bool:
        path = os.path.realpath(one.source)
        return path not in others and not (barred and Path(path).is_relative_to(barred))

    return list(filter(is_frame, found)) or found


def _output_folder(template: Job) -> Path | None:
    for name in ("reference", "save_noisy", "figure"):
        if getattr(template, name):
            raise ValueError(f"--{name.replace('_', '-')} goes with a single picture")
    out = Path(template.output) if template.output else None
    if out and not out.is_dir() and (has_picture_suffix(out) or template.output == "-"):
        raise ValueError(f"here -o must name a folder, not {template.output}")
    return out


def _prepare(plan: Plan, template: Job, out: Path | None) -> None:
    """Refuse now what could not be written after the work."""
    if out and (plan.jobs or template.review or template.save_defect_map):
        _make_folder(out)
    if out and plan.jobs:
        check_writable(out / "probe")
    if template.review:
        check_writable(template.review)
    if template.save_defect_map:
        check_output(template.save_defect_map)


def _run(tasks: Iterable[_Task], plan: Plan, runner: Runner, *, remote: bool) -> Iterator[Ended]:
    """With `remote`, the files travel with the tasks: no disk need be shared."""
    unsent: list[Ended] = []

    def ready() -> Iterator[_Task]:
        for task in tasks:
            source = task.job.source
            try:
                _make_folder(Path(task.job.output).parent)
                for path in outputs_of(task.job):
                    if state_of(path) not in (None, plan.states[path]):
                        raise OSError(f"another program has written {path} meanwhile; it stays")
                if remote:
                    task = task._replace(content=Content.of(source))
                    if not is_sample(source):
                        task = task._replace(travelling=Path(source).read_bytes())
            except OSError as error:
                unsent.append(Ended(source, error=str(error)))
            else:
                yield task

    for task, value, failure in runner.map(_clean_remotely if remote else _clean_here, ready()):
        if remote and failure is None:
            value, failure = attempt(partial(_store, task, *value))
        if failure is None:
            yield Ended(task.job.source, task.job.output, value)
        else:
            yield Ended(task.job.source, error=failure.reason)
    yield from unsent


def _clean_here(task: _Task) -> Cleaned:
    # Before the work: a source that changes meanwhile must not pass for the one that was read.
    content = Content.of(task.job.source, linked_files(task.job.source, task.job.dataset))
    with copying_set(task.set_copies):
        cleaned = clean(task.whole_job(), task.wish)
    for mask in task.job.masks:
        record_as_ours(mask)
    return recorded(task.job, content, task.settings, cleaned)


def _clean_remotely(task: _Task) -> tuple[Cleaned, bytes]:
    job = task.whole_job()
    with tempfile.TemporaryDirectory() as folder:
        source, output = job.source, Path(folder, "output" + _suffixes(job.output))
        if task.travelling is not None:
            source = str(Path(folder, "input" + _suffixes(job.source)))
            Path(source).write_bytes(task.travelling)

        def at_home(text: str) -> str:
            return text.replace(source, job.source).replace(str(output), job.output)

        try:
            with copying_set(task.set_copies):
                cleaned = clean(replace(job, source=source, output=str(output)), task.wish)
        except (ValueError, OSError) as error:
            raise ValueError(at_home(str(error))) from error
        return cleaned._replace(warnings=list(map(at_home, cleaned.warnings))), output.read_bytes()


def _suffixes(path: str) -> str:
    """Such as .fits.gz"""
    return "".join(Path(path).suffixes[-2:])


def _store(task: _Task, cleaned: Cleaned, output: bytes) -> Cleaned:
    assert task.content is not None
    with replacing(task.job.output) as temporary:
        temporary.write_bytes(output)
    return recorded(task.job, task.content, task.settings, cleaned)


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OSError(f"cannot make the folder {folder}: {error.strerror}") from error
