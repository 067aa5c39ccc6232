"""Gatan's DM3 and DM4, whose tags RosettaSciIO reads."""

from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from rsciio.digitalmicrograph._api import DigitalMicrographReader, ImageObject

from restore._arrays import AUTO, ChannelAxis
from restore.files._metadata import Metadata
from restore.files._picture import Opened, Refusal, array_header, unsupported, which_dataset
from restore.files.formats._array import Box, PlainArray, opened_array
from restore.files.formats._libraries import quiet

_COLOUR = (8, 23)  # the data types that hold blue, green, red and an unused byte


def open_gatan(stream: BinaryIO, channel_axis: ChannelAxis, dataset: str | None) -> Opened:
    # Its `file_reader` takes only a name, and loads either all the values or Dask.
    with quiet("rsciio"):
        reader = DigitalMicrographReader(stream)
        reader.parse_file()
        images = [ImageObject(tags, stream) for tags in reader.get_image_dictionaries() or ()]
        image = _chosen(images, dataset)
        shape, stored, dtype = tuple(image.shape), image.imdict.ImageData, np.dtype(image.dtype)
    if reader.endian != "little":
        raise unsupported("a DM file from a big-endian computer")
    if stored.DataType in _COLOUR:
        array = PlainArray(stream, stored.Data.offset, (*shape, 4), np.dtype("u1"))
        header = array_header((*shape, 3), np.dtype("u1"), -1)

        def read(box: Box) -> np.ndarray:
            return array.read((*box[:-1], slice(0, 4)))[..., 2::-1]
    else:
        array = PlainArray(stream, stored.Data.offset, shape, dtype)
        header = array_header(shape, dtype, None if channel_axis == AUTO else channel_axis)
        read = array.read
    notes = ["the DM file's tags and calibration are left out"]
    if dataset is None and len(images) > 1:
        notes.append("the DM file's other datasets are left out")
    metadata = Metadata(channel_axis=header.metadata.channel_axis, notes=tuple(notes))
    return opened_array(replace(header, format="DM", metadata=metadata), read, array.check_complete)


def _chosen(images: list[Any], dataset: str | None) -> Any:
    pictures = {str(at): image for at, image in enumerate(images) if len(image.shape) >= 2}
    if not pictures:
        raise Refusal("it holds no picture: no image has two axes or more")
    if dataset is None and len(pictures) == 1:
        (dataset,) = pictures
    if dataset not in pictures:
        labels = [f"{at} ({'x'.join(map(str, image.shape))})" for at, image in pictures.items()]
        raise which_dataset(labels, dataset)
    return pictures[dataset]
