"""Reading FITS: which images are meant, and the values that they stand for."""

from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

from restore._arrays import AUTO, ChannelAxis
from restore.files._origin import Origin
from restore.files._picture import Member, Opened, Refusal, array_header, which_dataset
from restore.files.formats._array import opened_array
from restore.files.formats._fits._file import COMPANIONS, File, Image


def open_fits(stream: BinaryIO, channel_axis: ChannelAxis, dataset: str | None) -> Opened:
    file = File(stream)
    if not file.pictures:
        file.check_complete()
        raise Refusal("it holds no picture: no image has two axes or more")
    meant = _usual(file) if dataset is None else [_named(file, dataset)]
    image, scaling = meant[0], meant[0].scaling
    if not scaling.scale:
        raise Refusal("the file is damaged (BSCALE is 0)")
    header = array_header(
        image.shape, scaling.dtype, None if channel_axis == AUTO else channel_axis
    )
    rest = "the FITS header" + " and the other extensions" * (file.count > 1)
    origin = Origin.of(stream, "FITS", str(image.index), (image.shape, scaling.dtype.name), rest)
    notes = _left_out(file, meant) if dataset is None else ()
    metadata = replace(header.metadata, no_data=scaling.no_data, origin=origin, notes=notes)
    header = replace(header, format="FITS", metadata=metadata)

    def verify() -> Iterator[str]:
        for one in filter(None, (image, file.flags_of(image))):
            if not one.passes_checksum():
                yield (
                    f"image {one.label} of the input fails its FITS checksum: it is damaged, or "
                    "was edited since. A valid checksum in the output does not vouch for it"
                )

    opened = opened_array(header, lambda box: scaling.meant(image.read(box)), file.check_complete)
    return opened._replace(verify=verify, members=tuple(Member(_name(file, one)) for one in meant))


def _usual(file: File) -> list[Image]:
    """The primary image and every SCI; or else the only one that describes no other."""
    if meant := [image for image in file.pictures if image.index == 0 or image.name == "SCI"]:
        return meant
    meant = [image for image in file.pictures if image.name not in COMPANIONS] or file.pictures
    if len(meant) > 1:
        raise which_dataset([image.label for image in meant], None)
    return meant


def _matching(file: File, dataset: str) -> list[Image]:
    wanted = dataset.upper().replace(" ", "")
    return [
        image
        for image in file.images.values()
        if wanted
        in (str(image.index), name := image.name.replace(" ", ""), f"{name},{image.version}")
    ]


def _named(file: File, dataset: str) -> Image:
    meant = _matching(file, dataset)
    if len(meant) != 1:
        labels = [image.label for image in meant or file.pictures]
        raise which_dataset(labels, None if meant else dataset)
    return meant[0]


def _name(file: File, image: Image) -> str:
    is_enough = image.index and image.name and _matching(file, image.full_name) == [image]
    return image.full_name if is_enough else str(image.index)


def _left_out(file: File, meant: list[Image]) -> tuple[str, ...]:
    """Whatever lies beside SCI describes it. Beside another image, it may be a picture too."""
    peers = [image.label for image in file.pictures if image.name not in COMPANIONS]
    if len(peers) < 2 or any(image.name == "SCI" for image in meant):
        return ()
    return (f"only one image is restored; --dataset chooses among {'; '.join(peers)}",)
