"""Writing FITS. The file is laid out first, so an image and its flags are filled in together."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import BinaryIO, cast

import numpy as np

from restore._version import __version__
from restore.files._origin import copy_bytes
from restore.files._picture import Header, Picture, Written
from restore.files._scratch import Scratch
from restore.files.formats._array import (
    PlainArray,
    as_stored,
    origin_of,
    stored_shape,
    whole,
    with_boxes,
)
from restore.files.formats._chunks import blocks
from restore.files.formats._fits import _cards, _checksum
from restore.files.formats._fits._file import File, Image
from restore.files.formats._fits._scaling import Scaling
from restore.files.formats._fits._tiles import plain_cards, write_tiled


def write_fits(stream: BinaryIO, *members: Written) -> list[str]:
    warnings, replaced = _write_plain(stream, members)
    if any(image.is_tiled for image in replaced):
        warnings.append("the FITS image is written without its tile compression; .fits.fz keeps it")
    return warnings


def write_tiled_fits(stream: BinaryIO, *members: Written) -> list[str]:
    """With every image compressed. As with fpack, a primary image becomes the first extension."""
    plain = cast(BinaryIO, Scratch())
    warnings, replaced = _write_plain(plain, members)
    primaries = {image.index for image in replaced if image.was_primary} | {0}
    position = 0
    for image in File(plain).pictures:
        if image.is_tiled:
            continue
        copy_bytes(plain, stream, position, image.start)
        if image.index == 0:
            empty = {"SIMPLE": True, **_cards.of_array(8, ()), "EXTEND": True}
            stream.write(_cards.joined(_cards.made(empty)))
        write_tiled(stream, image, image.index in primaries)
        position = image.end
    copy_bytes(plain, stream, position)
    return warnings


class _Unit:
    """Room for a header and its array, from where `stream` stands."""

    def __init__(
        self,
        stream: BinaryIO,
        cards: list[bytes],
        shape: tuple[int, ...],
        scaling: Scaling,
        more: int,
    ) -> None:
        """`more` cards will be added."""
        self._stream, self._cards, self._start = stream, cards, stream.tell()
        self.scaling = scaling
        self._data = self._start + len(_cards.joined(cards + [b""] * more))
        self.array = PlainArray(stream, self._data, shape, scaling.stored_type)
        stream.seek(self.array.end)
        self._end = self.array.end + stream.write(
            bytes(-(self.array.end - self._data) % _cards.BLOCK)
        )

    def finish(self, more: list[bytes]) -> None:
        cards = _checksum.renewed(self._stream, self._cards + more, self._data, self._end)
        self._stream.seek(self._start)
        self._stream.write(_cards.joined(cards))


def _write_plain(stream: BinaryIO, members: tuple[Written, ...]) -> tuple[list[str], list[Image]]:
    """Returns warnings, and the source's images that were written anew."""
    if (origin := origin_of(members[0][0], "FITS")) is None:
        _write_new(stream, *members[0])
        return [], []
    with origin.opened() as source:
        file = File(source)
        places = (
            int(header.metadata.origin.part) for header, _ in members if header.metadata.origin
        )
        images = dict(zip((file.images[place] for place in places), members, strict=True))
        flags, warnings = _flags_to_set(file, images)
        more = dict.fromkeys(flags.values(), 0)
        more |= {
            image: len(_history(header, 0, 0 if image in flags else None))
            for image, (header, _) in images.items()
        }
        units, position = {}, 0
        for image in sorted(more, key=lambda image: image.index):
            copy_bytes(source, stream, position, image.start)
            units[image] = _Unit(
                stream, plain_cards(image), image.shape, image.scaling, more[image]
            )
            position = image.end
        copy_bytes(source, stream, position)

        bit = _copy_flags({image: units[image] for image in flags.values()}, warnings)
        for image, (header, bands) in images.items():
            if image in flags:
                bands = _flagging(header, bands, units[flags[image]], bit)
            count = _fill(units[image], header, bands, image)
            units[image].finish(_history(header, count, bit if image in flags else None))
        for image in flags.values():
            units[image].finish([])
    return warnings, list(units)


def _write_new(stream: BinaryIO, header: Header, bands: Iterable[Picture]) -> None:
    no_data, scaling = header.no_data, Scaling.holding(header.dtype, header.no_data)
    if header.colour:  # viewers expect a plane for each colour
        header = replace(header, metadata=replace(header.metadata, channel_axis=len(header.frames)))
    shape = stored_shape(header)
    values = {"SIMPLE": True, **_cards.of_array(scaling.bitpix, shape)}
    if not scaling.is_plain:
        values |= {"BSCALE": 1, "BZERO": int(scaling.zero)}
    if scaling.blank is not None:
        values["BLANK"] = scaling.blank
    if scaling.bitpix < 0 and no_data is not None and not np.isnan(no_data):
        # NaN is FITS's only mark among floats.
        bands = (replace(b, pixels=np.where(b.pixels == no_data, np.nan, b.pixels)) for b in bands)
    unit = _Unit(stream, _cards.made(values), shape, scaling, len(_history(header, 0, None)))
    unit.finish(_history(header, _fill(unit, header, bands, None), None))


def _fill(unit: _Unit, header: Header, bands: Iterable[Picture], source: Image | None) -> int:
    """Returns the number of repaired samples."""
    scaling, count = unit.scaling, 0
    for box, band in with_boxes(header, bands):
        values = as_stored(header, band.samples())
        stored = scaling.stored(values)
        if source and not (scaling.is_plain or scaling.flips_sign):  # to and fro could round
            before = source.read(box)
            stored = np.where(scaling.meant(before) == values, before, stored)
        unit.array.write(box, stored)
        count += 0 if band.repaired is None else int(np.count_nonzero(band.repaired))
    return count


def _history(header: Header, count: int, bit: int | None) -> list[bytes]:
    """The number of cards depends on neither number's value."""
    lines = [f"Processed by restore-cg {__version__}"]
    if (settings := header.metadata.settings) is not None:
        lines += [f"Settings: {settings or 'the defaults'}", f"Repaired {count} pixels"]
    if bit is not None:
        lines.append(f"Flagged them in DQ with bit {bit} (value {1 << bit})")
    return [card for line in lines for card in _cards.history(line)]


def _flags_to_set(file: File, images: dict[Image, Written]) -> tuple[dict[Image, Image], list[str]]:
    """The DQ extension of each image whose repairs are known, and warnings."""
    flags, warnings = {}, []
    for image, (header, _) in images.items():
        if header.metadata.settings is None or (found := file.flags_of(image)) is None:
            continue
        if found.shape == image.shape and found.scaling.dtype.kind in "iu":
            flags[image] = found
        else:
            warnings.append(
                f"repaired pixels are not flagged in {found.label}: "
                f"it is not an array of integers of the shape of {image.label}"
            )
    return flags, warnings


def _copy_flags(units: dict[Image, _Unit], warnings: list[str]) -> int:
    """Returns the bit for repaired pixels: the highest, below the sign, that no pixel has yet.

    Instruments give their own meanings from the lowest bit up, and no two agree on them.
    """
    used = 0
    for image, unit in units.items():
        for block in blocks(whole(image.shape), (1,) * len(image.shape), image.scaling.bitpix // 8):
            unit.array.write(block, values := image.read(block))
            used |= int(np.bitwise_or.reduce(values, axis=None))
    highest = min((image.scaling.bitpix for image in units), default=8) - 2
    free = [bit for bit in range(highest + 1) if not used >> bit & 1]
    if not free:
        warnings.append(f"DQ has no free bit, so repaired pixels share bit {highest} with others")
    return max(free, default=highest)


def _flagging(
    header: Header, bands: Iterable[Picture], flags: _Unit, bit: int
) -> Iterator[Picture]:
    for box, band in with_boxes(header, bands):
        if band.repaired is not None and band.repaired.any():
            values = flags.array.read(box)
            values[as_stored(header, np.atleast_3d(band.repaired))] |= 1 << bit
            flags.array.write(box, values)
        yield band
