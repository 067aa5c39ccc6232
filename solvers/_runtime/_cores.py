"""How many cores this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


def core_count() -> int:
    """Within its affinity mask, and within a container's or a job's CPU quota."""
    if hasattr(os, "sched_getaffinity"):
        return min((len(os.sched_getaffinity(0)), *_quotas()))
    return os.cpu_count() or 1


@cache
def _quotas(root: Path = Path("/")) -> tuple[int, ...]:
    """In cores, rounded up. (loky reads them too, but only the root's, and is slow to import.)"""
    found = []
    for folder in _control_groups(root):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # No limit is "max" or -1.
                words = " ".join((folder / name).read_text() for name in names).split()
                quota, period = map(int, words)
                if quota > 0 < period:
                    found.append(math.ceil(quota / period))
    return tuple(found)


def _control_groups(root: Path) -> Iterator[Path]:
    """This process's and those above it, in version 2 and in version 1."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                mount = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
                group = PurePosixPath(path.lstrip("/"))
                yield from (mount / above for above in (group, *group.parents))
