"""Which code this process runs."""

import hashlib
import re
from functools import cache
from pathlib import Path

import restore
import solvers

# What only prints, caches, and what editors and file managers leave behind.
_DECIDES_NOTHING = re.compile(r"(^|/)((cli|_report|__pycache__)/|[.#])|(~|\.(pyc|bak|orig))$")


@cache
def code_digest() -> str:
    """Of the code and the weights that compute results: a researcher may edit a rule in place.

    It is taken once, so a worker that outlives an edit still answers for the code it has loaded.
    """
    folders = (_folder_digest(Path(package.__path__[0])) for package in (restore, solvers))
    return hashlib.sha256(" ".join(folders).encode()).hexdigest()


def _folder_digest(root: Path) -> str:
    total = hashlib.sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*")):
        if not _DECIDES_NOTHING.search(name) and (root / name).is_file():
            content = (root / name).read_bytes()
            is_text = name.endswith((".py", ".pyi"))  # Git may check it out with either line end.
            content = content.replace(b"\r\n", b"\n") if is_text else content
            total.update(f"{name} {len(content)} ".encode() + content)
    return total.hexdigest()
