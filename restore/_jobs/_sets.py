"""OME-TIFF files that name one another. Their copies stay a set if all of them are made."""

import os
from functools import cache
from pathlib import Path


def whole_sets(
    named: dict[str, tuple[str, ...]], outputs: dict[str, str]
) -> dict[str, dict[str, str]]:
    """For each source whose set is all among `outputs`, the copies' paths from its own output.

    `named` has the files that each source names, from its own folder.
    """
    if not named:
        return {}
    sources = {os.path.abspath(source): source for source in outputs}  # noqa: PTH100

    # The thousands of files of one set all name the same ones.
    @cache
    def members(folder: Path, names: tuple[str, ...]) -> list[str] | None:
        paths = [os.path.abspath(folder / name) for name in names]  # noqa: PTH100
        return [sources[path] for path in paths] if sources.keys() >= set(paths) else None

    @cache
    def copies(folder: Path, names: tuple[str, ...], out: Path) -> dict[str, str] | None:
        found = members(folder, names)
        # A file may name only the one that holds the set's metadata, which names the rest.
        if found is None or not all(members(Path(one).parent, named.get(one, ())) for one in found):
            return None
        paths = (Path(os.path.relpath(outputs[one], out)).as_posix() for one in found)
        return dict(zip(names, paths, strict=True))

    return {
        source: paths
        for source, names in named.items()
        if source in outputs
        if (paths := copies(Path(source).parent, names, Path(outputs[source]).parent))
    }
