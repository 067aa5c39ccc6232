"""Which dataset of an HDF5 file is the picture. Links to other files are never followed."""

from typing import Any

import h5py
import numpy as np

from restore.files._picture import Refusal, which_dataset

_LINKS_FOLLOWED = 16  # as in HDF5 itself; it ends a loop of links
# Up to this, an axis is channels or a side of a matrix, and not a side of a picture.
LONGEST_SHORT_AXIS = 4


def picture_dataset(file: Any, name: str | None) -> Any:
    """The one named, or Data Exchange's, or NeXus's signal, or the only one."""
    found = _member(file, "exchange/data" if name is None else name)
    if _is_array(found):
        return found
    members = [file]
    file.visititems(lambda _, member: members.append(member))  # by hard links alone
    arrays = [member for member in members if _is_array(member)]
    if name is None:
        if _is_array(found := _default_signal(file)):
            return found
        signals = list(dict.fromkeys(filter(_is_array, map(_signal, members))))
        arrays = signals or [array for array in arrays if _has_two_sides(array)] or arrays
        if len(arrays) == 1:
            return arrays[0]
    if not arrays:
        links = [link.filename for link in _links(members) if isinstance(link, h5py.ExternalLink)]
        more = f"; its links to other files, such as {links[0]}, are not followed" if links else ""
        raise Refusal(f"it holds no picture: no dataset of numbers has two axes or more{more}")
    labels = [f"{_text(array.name)[1:]} ({'x'.join(map(str, array.shape))})" for array in arrays]
    raise which_dataset(labels, name)


def _member(group: Any, path: str, links_left: int = _LINKS_FOLLOWED) -> Any:
    """What `group[path]` would be, or None."""
    found = group.file if path.startswith("/") else group
    for step in path.split("/"):
        if step in ("", "."):
            continue
        link = found.get(step, getlink=True) if isinstance(found, h5py.Group) else None
        if isinstance(link, h5py.ExternalLink):
            raise Refusal(
                f"{found.name.rstrip('/')}/{step} is a link to the file {link.filename}, which is "
                "not followed; restore that file, or choose another --dataset"
            )
        if link is None or not links_left:
            return None
        is_soft = isinstance(link, h5py.SoftLink)
        found = _member(found, link.path, links_left - 1) if is_soft else found[step]
    return found


def _links(members: list[Any]) -> list[Any]:
    groups = (member for member in members if isinstance(member, h5py.Group))
    return [group.get(name, getlink=True) for group in groups for name in group]


def _default_signal(group: Any) -> Any:
    """NeXus leads from the root to its main data by `default` attributes."""
    for _ in range(_LINKS_FOLLOWED):
        if not isinstance(group, h5py.Group):
            break
        if "signal" in group.attrs or "default" not in group.attrs:
            return _signal(group)
        group = _member(group, _text(group.attrs["default"]))
    return None


def _signal(member: Any) -> Any:
    """A NeXus group names its signal. In older files, the dataset says so itself."""
    if "signal" not in member.attrs:
        return None
    signal = _text(member.attrs["signal"])
    if isinstance(member, h5py.Group):
        return _member(member, signal)
    return member if signal == "1" else None


def _text(value: Any) -> str:
    value = next(iter(np.ravel(value).tolist()), "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _is_array(member: Any) -> bool:
    if not isinstance(member, h5py.Dataset) or member.ndim < 2 or not all(member.shape):
        return False
    try:
        return member.dtype.kind in "biuf"
    except (TypeError, ValueError):  # a type that NumPy lacks
        return False


def _has_two_sides(array: Any) -> bool:
    return sum(side > LONGEST_SHORT_AXIS for side in array.shape) >= 2
