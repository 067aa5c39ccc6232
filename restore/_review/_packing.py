"""Arrays and pictures as text, which page/values.js reads back."""

import base64
import io
import json
import zlib
from typing import Any

import numpy as np

Packed = dict[str, Any]

_JPEG_QUALITIES = (90, 70, 50, 15, 5)
# The types that JavaScript lacks.
_STORED_AS = {"b1": "u1", "f2": "f4", "f12": "f8", "f16": "f8"}


def packed(array: np.ndarray, *, smooth: bool = False) -> Packed:
    """Without loss. `array` is (values,) or (values, channels).

    Like bytes of the values are stored together. Those of a `smooth` array are stored as their
    differences from the channel before, and then from the value before.
    """
    name = array.dtype.str[1:]
    name = _STORED_AS.get(name, name)
    channels = array.shape[1] if array.ndim > 1 else 1
    values = np.ascontiguousarray(array, "<" + name)
    planes = values.view(np.uint8).reshape(len(array), channels, values.itemsize).T.copy()
    if smooth:
        planes[:, 1:] -= planes[:, :-1].copy()
        planes = np.diff(planes.ravel(), prepend=np.uint8(0))
    # Measurements hardly repeat, so a search for more than runs would only take time.
    deflate = zlib.compressobj(1, strategy=zlib.Z_RLE)
    content = deflate.compress(planes.tobytes()) + deflate.flush()
    return {"type": name, "channels": channels, "smooth": smooth, "bytes": _base64(content)}


def jpeg(pixels: np.ndarray, room: int) -> str:
    """In the best quality that takes at most so many letters."""
    from PIL import Image

    image = Image.fromarray(pixels[..., 0] if pixels.shape[-1] == 1 else pixels)
    for quality in _JPEG_QUALITIES:
        image.save(buffer := io.BytesIO(), "JPEG", quality=quality, subsampling=0)
        if len(text := _base64(buffer.getvalue())) <= room:
            break
    return text


def as_json(value: Any) -> str:
    """Safe inside a script element."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def length_of(value: Any) -> int:
    """As JSON, or a little more. Packed bytes need no escapes, and are not copied to be counted."""
    if isinstance(value, dict):
        return 2 + sum(
            len(key) + 4 + (len(inner) + 2 if key == "bytes" else length_of(inner))
            for key, inner in value.items()
        )
    return len(as_json(value))


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
