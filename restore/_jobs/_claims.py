"""Commands that run at once may share a folder, but not a name in it.

Each lists its outputs in a hidden file of their folder. The list counts while the command holds a
lock file, so that a killed one blocks nothing.
"""

import json
import os
import re
import secrets
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from restore.files import held, is_held, replacing

_CLAIMS, _TURN = ".restore-claims", ".restore-lock"
_COMMANDS_LOCK = re.compile(r"\.restore-[0-9a-f]{16}\.lock")


@contextmanager
def claimed(outputs: Iterable[str]) -> Iterator[set[str]]:
    """Claim the outputs that are free. Gives those that another command has claimed."""
    folders: dict[Path, dict[str, str]] = defaultdict(dict)
    for output in filter(is_file_name, outputs):
        path = Path(os.path.realpath(output))
        folders[path.parent][path.name.casefold()] = output
    taken: set[str] = set()
    lock = None
    with ExitStack() as claims:
        # The turn in the first folder lasts, so that of two like commands one gets everything.
        with ExitStack() as first_turn:
            for folder in sorted(folders):
                with suppress(OSError), ExitStack() as turn:  # writing there will say what is wrong
                    (turn if lock else first_turn).enter_context(folder_locked(folder))
                    if lock is None:
                        new = folder / f".restore-{secrets.token_hex(8)}.lock"
                        claims.enter_context(held(new))
                        lock = new
                    lists, wanted = _living_lists(folder), folders[folder]
                    busy = {name for names in lists.values() for name in names if name in wanted}
                    taken |= {wanted[name] for name in busy}
                    claims.callback(_withdraw, folder, lock)
                    _store(folder, lists | {_seen_from(folder, lock): sorted(wanted.keys() - busy)})
        yield taken


def why_refused(output: str) -> str:
    return f"another command is writing {output}; wait for it to end, or use another output"


def is_file_name(output: str) -> bool:
    """Standard output, devices and pipes hold nothing that could be lost."""
    return output != "-" and (os.path.isfile(output) or not os.path.exists(output))  # noqa: PTH110, PTH113


@contextmanager
def folder_locked(folder: Path) -> Iterator[None]:
    """Take turns at the folder's hidden files, as far as it can be locked."""
    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(held(folder / _TURN))
        yield


def _seen_from(folder: Path, lock: Path) -> str:
    with suppress(ValueError):  # On another drive.
        return os.path.relpath(lock, folder)
    return str(lock)


def _living_lists(folder: Path) -> dict[str, list[str]]:
    try:
        return {
            lock: [str(name) for name in names]
            for lock, names in json.loads((folder / _CLAIMS).read_bytes()).items()
            if _COMMANDS_LOCK.fullmatch(Path(lock).name) and is_held(folder / lock)
        }
    except (FileNotFoundError, ValueError, TypeError, AttributeError, RecursionError):
        return {}


def _store(folder: Path, lists: dict[str, list[str]]) -> None:
    if not lists:
        (folder / _CLAIMS).unlink(missing_ok=True)
        return
    with replacing(folder / _CLAIMS) as temporary:
        temporary.write_text(json.dumps(lists))


def _withdraw(folder: Path, lock: Path) -> None:
    with suppress(OSError), folder_locked(folder):
        lists = _living_lists(folder)
        lists.pop(_seen_from(folder, lock), None)
        _store(folder, lists)
