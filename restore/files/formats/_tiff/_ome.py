"""OME-XML names the file that holds each plane. A copy must not lead a reader to the originals."""

import html
import re
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any
from xml.dom import minidom
from xml.parsers.expat import ExpatError

_UUID_ELEMENT = re.compile(rb"<(?:\w+:)?UUID\b[^<>]*>([^<]*)</(?:\w+:)?UUID>")
_ELSEWHERE = re.compile(rb"<(?:\w+:)?BinaryOnly\b")  # all the metadata is in another file
_FILE_NAME = re.compile(
    rb"""(<(?:\w+:)?(?:UUID|BinaryOnly)\b[^<>]*?\b(?:FileName|MetadataFile)\s*=\s*)(["'])([^<]*?)\2"""
)
_FILE_UUID = re.compile(rb"urn:uuid:[-0-9a-fA-F]+")
_COPIES: ContextVar[Mapping[str, str] | None] = ContextVar("names of a set's copies", default=None)


def files_of_set(xml: bytes) -> tuple[str, ...]:
    """The files that together hold the pictures, from this one's folder. None if it is alone."""
    names = dict.fromkeys(_name(match) for match in _FILE_NAME.finditer(xml))
    return () if _is_alone(xml) else tuple(names)


@contextmanager
def copying_set(names: Mapping[str, str]) -> Iterator[None]:
    """While all of a set is copied: for each of its files, the copy's path from ours."""
    token = _COPIES.set(names)
    try:
        yield
    finally:
        _COPIES.reset(token)


def for_copy(xml: bytes, page_count: int) -> tuple[bytes | None, list[str]]:
    """The XML of the copy, and warnings."""
    if _is_alone(xml):
        return _UUID_ELEMENT.sub(b"", xml), []
    files, copies = files_of_set(xml), _COPIES.get() or {}
    if files and all(name in copies for name in files):
        return _renamed(xml, copies), []
    with suppress(ExpatError, LookupError, ValueError, ArithmeticError, RecursionError):
        return _own_part(xml, page_count), [
            "it is one file of an OME set, and the copy describes only its own planes; "
            "restore all the set's files in one command to keep them a set"
        ]
    return None, ["its OME-XML is left out, since that would lead a reader to the original files"]


def _is_alone(xml: bytes) -> bool:
    return len(set(_UUID_ELEMENT.findall(xml))) < 2 and not _ELSEWHERE.search(xml)


def _name(match: re.Match[bytes]) -> str:
    return html.unescape(match[3].decode(errors="surrogateescape"))


def _renamed(xml: bytes, copies: Mapping[str, str]) -> bytes:
    if all(copies[name] == name for name in files_of_set(xml)):
        return xml

    def new_name(match: re.Match[bytes]) -> bytes:
        name = html.escape(copies[_name(match)]).encode("ascii", "xmlcharrefreplace")
        return match[1] + match[2] + name + match[2]

    def new_uuid(match: re.Match[bytes]) -> bytes:
        # Readers also look for a file by its UUID. Each copy derives the same new ones.
        if match[0] not in of_files:
            return match[0]
        return uuid.uuid5(uuid.NAMESPACE_URL, match[0].decode()).urn.encode()

    of_files = {text.strip() for text in _UUID_ELEMENT.findall(xml)}
    of_files |= set(re.findall(rb"""\bUUID\s*=\s*["']([^"']*)""", xml))
    return _FILE_UUID.sub(new_uuid, _FILE_NAME.sub(new_name, xml))


def _own_part(xml: bytes, page_count: int) -> bytes:
    """The XML of a file that has no other planes than its own."""
    document: Any = minidom.parseString(xml)
    root = document.documentElement
    own = root.attributes["UUID"].value
    root.removeAttribute("UUID")
    gone = set()
    for image in _children(root, "Image"):
        if not _shrink(_children(image, "Pixels")[0], own, page_count):
            gone.add(root.removeChild(image).getAttribute("ID"))
    if not _children(root, "Image"):
        raise ValueError("it describes no plane of this file")
    for reference in root.getElementsByTagNameNS("*", "ImageRef"):
        if reference.getAttribute("ID") in gone:
            reference.parentNode.removeChild(reference)
    return document.toxml("UTF-8")


def _shrink(pixels: Any, own: str, page_count: int) -> bool:
    """Keep the depths, channels and times that this file holds. Returns whether there are any."""
    channels, blocks = _children(pixels, "Channel"), _children(pixels, "TiffData")
    samples = _number(channels[0], "SamplesPerPixel", 1) if channels else 1
    sizes = {axis: _number(pixels, f"Size{axis}", 1) for axis in "ZCT"}
    sizes["C"] //= samples
    order = pixels.getAttribute("DimensionOrder")[2:]  # the first changes fastest
    places: dict[Any, Any] = {}
    for block in blocks:
        files = [
            node.firstChild.data.strip() for node in _children(block, "UUID") if node.firstChild
        ]
        if files in ([], [own]):
            places |= _places(block, sizes, order, page_count)
    if not places:
        return False
    numbering = {
        axis: {old: new for new, old in enumerate(sorted({at[axis] for at in places.values()}))}
        for axis in "ZCT"
    }
    for axis, numbers in numbering.items():
        pixels.setAttribute(f"Size{axis}", str(len(numbers) * (samples if axis == "C" else 1)))
    for page, place in places.items():
        block = pixels.insertBefore(blocks[0].cloneNode(False), blocks[0])
        for name in list(block.attributes.keys()):
            block.removeAttribute(name)
        firsts = {f"First{axis}": numbering[axis][place[axis]] for axis in "ZCT"}
        for name, value in {"IFD": page, **firsts, "PlaneCount": 1}.items():
            block.setAttribute(name, str(value))
    unused = [channel for index, channel in enumerate(channels) if index not in numbering["C"]]
    for plane in _children(pixels, "Plane"):
        place = {axis: _number(plane, f"The{axis}", 0) for axis in "ZCT"}
        if all(place[axis] in numbering[axis] for axis in "ZCT"):
            for axis in "ZCT":
                plane.setAttribute(f"The{axis}", str(numbering[axis][place[axis]]))
        else:
            unused.append(plane)
    for node in (*blocks, *unused):
        pixels.removeChild(node)
    return True


def _places(
    block: Any, sizes: dict[str, int], order: str, page_count: int
) -> dict[int, dict[str, int]]:
    """For each page that a TiffData element covers, its depth, channel and time."""
    first_page, start, steps, total = _number(block, "IFD", 0), 0, {}, 1
    for axis in order:
        steps[axis] = total
        start += _number(block, f"First{axis}", 0) * total
        total *= sizes[axis]
    usual = _number(block, "NumPlanes", 1 if block.hasAttribute("IFD") else page_count)
    count = min(_number(block, "PlaneCount", usual), page_count - first_page, total - start)
    return {
        first_page + index: {axis: (start + index) // steps[axis] % sizes[axis] for axis in "ZCT"}
        for index in range(min(count, page_count))
    }


def _children(element: Any, name: str) -> list[Any]:
    return [node for node in element.childNodes if node.localName == name]


def _number(element: Any, name: str, usual: int) -> int:
    return int(element.getAttribute(name) or usual)
