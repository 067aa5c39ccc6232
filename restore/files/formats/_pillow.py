"""What the formats that Pillow decodes share, and its settings that belong to the whole process.

Its readers are called by name: `Image.open` would apply Pillow's own limit on pixels.
"""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from PIL import Image, ImageFile

from restore.files._metadata import Metadata
from restore.files._picture import Header, Opened, Picture
from restore.files.formats._palette import Indexed, table_of, with_indices

# Pillow looks into a JPEG's EXIF unasked. We copy it unread, so its flaws are not worth a warning.
warnings.filterwarnings(
    "ignore", ".*(EXIF|[Tt]ag |Truncated File)", UserWarning, r"PIL\.TiffImagePlugin"
)

_LIMIT_LOCK = threading.Lock()
_PILLOWS_LIMIT = Image.MAX_IMAGE_PIXELS


@contextmanager
def allowing(pixels: int) -> Iterator[None]:
    """Lift Pillow's own limit on pixels, for a picture that has passed ours."""
    if _PILLOWS_LIMIT is None or pixels <= _PILLOWS_LIMIT:
        yield
        return
    with _LIMIT_LOCK:
        before, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, pixels
        try:
            yield
        finally:
            Image.MAX_IMAGE_PIXELS = before


def with_frames(header: Header, reader: type[ImageFile.ImageFile], data: bytes) -> Opened:
    def load() -> Picture:
        shape = (header.height, header.width, header.channels + header.has_alpha)
        samples = np.zeros((header.frame_count, *shape), header.dtype)
        with allowing(header.height * header.width):
            image = reader(io.BytesIO(data))
            for index, frame in enumerate(samples):
                image.seek(index)
                # A later frame of a GIF may enlarge the canvas.
                frame[: image.height, : image.width] = samples_of(image, header)
        picture = header.holding(samples.reshape(header.frames + shape))
        return picture if header.frames else with_palette(picture, image)

    return Opened(header, load)


def with_palette(picture: Picture, image: Image.Image) -> Picture:
    """`picture`, remembering the palette and indices of the `image` that it shows."""
    if image.mode not in ("P", "L") or not picture.metadata.palette:
        return picture
    indices = np.asarray(image)
    every_index = image.resize((256, 1), Image.Resampling.NEAREST)
    every_index.frombytes(bytes(range(256)))
    listed = len(image.getpalette() or ()) // 3 or 256
    used = max(listed, int(indices.max()) + 1, image.info.get("transparency", 0) + 1)
    return with_indices(picture, samples_of(every_index, picture.header)[0, :used], indices)


def palette_image(indexed: Indexed) -> Image.Image:
    image = Image.fromarray(indexed.indices)
    image.putpalette(table_of(indexed))
    return image


def header_of(image: Image.Image, format: str, metadata: Metadata) -> Header:
    colour = image.mode not in ("1", "L")
    shape = (image.height, image.width) + (3,) * colour
    dtype = np.dtype(bool if image.mode == "1" else np.uint8)
    return Header(shape, dtype, colour, image.mode == "RGBA", None, format, metadata)


def samples_of(image: Image.Image, header: Header) -> np.ndarray:
    mode = "RGBA" if header.has_alpha else "RGB" if header.colour else "L"
    samples = np.atleast_3d(np.asarray(image if image.mode == mode else image.convert(mode)))
    return samples > 127 if header.dtype == bool else samples


def dpi_of(image: Image.Image) -> tuple[float, float] | None:
    across, down = map(float, image.info.get("dpi", (0, 0)))
    return (across, down) if across > 0 and down > 0 else None


def frames_of(picture: Picture) -> np.ndarray:
    samples = picture.samples()
    return samples.reshape(-1, *samples.shape[-3:])


def image_of(frame: np.ndarray) -> Image.Image:
    return Image.fromarray(frame[..., 0] if frame.shape[-1] == 1 else frame)


def encoded(image: Image.Image, format: str, **options: Any) -> bytes:
    # Given a real file, Pillow writes to its descriptor and can miss a short write on a full disk.
    buffer = io.BytesIO()
    image.save(buffer, format, **options)
    return buffer.getvalue()
