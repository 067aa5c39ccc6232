"""The small pictures that a report shows: each whole, and a detail of it at full resolution."""

import numpy as np

PREVIEWS = "previews"
PREVIEW_SIDE = 256
DETAIL_SHAPE = (40, 64)

Box = tuple[int, int, int, int]
"""Top, left, height and width, in pixels."""


def preview(pixels: np.ndarray, value_range: tuple[float, float], *, smooth: bool) -> np.ndarray:
    """Small, in 8 bits. Noise is not smoothed, which would turn it into a grey veil."""
    from PIL import Image

    picture = Image.fromarray(_in_bytes(pixels, value_range))
    resampling = Image.Resampling.BICUBIC if smooth else Image.Resampling.NEAREST
    picture.thumbnail((PREVIEW_SIDE, PREVIEW_SIDE), resampling, reducing_gap=None)
    return np.asarray(picture)


def detail(pixels: np.ndarray, value_range: tuple[float, float], box: Box) -> np.ndarray:
    top, left, height, width = box
    return _in_bytes(pixels[top : top + height, left : left + width], value_range)


def detail_name(preview_name: str) -> str:
    return preview_name.replace(".png", "-detail.png")


def busiest_box(pixels: np.ndarray) -> Box:
    """Where neighbours differ most, and so restorations do. A frame's border is passed over."""
    height, width = map(min, DETAIL_SHAPE, pixels.shape)
    down, across = pixels.shape[0] // height, pixels.shape[1] // width
    plane = pixels if pixels.ndim == 2 else pixels[..., pixels.shape[2] // 2]
    boxes = plane[: down * height, : across * width].reshape(down, height, across, width)
    busy = sum(np.abs(np.diff(boxes.astype(np.float32), axis=a)).sum(axis=(1, 3)) for a in (1, 3))
    margin = int(min(down, across) > 2)
    inner = np.asarray(busy)[margin : down - margin, margin : across - margin]
    row, column = divmod(int(inner.argmax()), inner.shape[1])
    return (row + margin) * height, (column + margin) * width, height, width


def _in_bytes(pixels: np.ndarray, value_range: tuple[float, float]) -> np.ndarray:
    if pixels.shape[2:] not in ((), (3,)):
        pixels = pixels[..., 0]
    if pixels.dtype == np.uint8 and value_range == (0, 255):
        return np.ascontiguousarray(pixels)
    black, white = value_range
    scaled = (pixels.astype(np.float32) - black) * (255 / (white - black))
    return scaled.round().clip(0, 255).astype(np.uint8)
