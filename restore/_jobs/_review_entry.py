"""Telling the review page what became of a file."""

from dataclasses import replace
from functools import partial

from restore._jobs._compared import compared
from restore._jobs._job import Job
from restore._jobs._outcome import Ended
from restore._review import Entry


def review_entry(ended: Ended, template: Job) -> Entry:
    entry = Entry(ended.source, ended.output, ended.error, ended.earlier, warning=ended.warning)
    if ended.cleaned:
        return entry._replace(summary=ended.cleaned.summary, previews=ended.cleaned.previews)
    if ended.was_done:
        job = replace(template, source=ended.source, output=ended.output or "")
        return entry._replace(read_back=partial(compared, job))
    return entry
