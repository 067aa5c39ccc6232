"""Reading back what the review page holds, as its script does."""

import base64
import json
import re
import zlib
from pathlib import Path

import numpy as np

from restore._review import Wish, measure_changes, views_in_memory
from restore.files import Header


def unpacked(packed):
    dtype, channels = np.dtype("<" + packed["type"]), packed["channels"]
    planes = np.frombuffer(zlib.decompress(base64.b64decode(packed["bytes"])), np.uint8)
    if packed["smooth"]:
        planes = planes.cumsum(dtype=np.uint8).reshape(dtype.itemsize, channels, -1)
        planes = planes.cumsum(axis=1, dtype=np.uint8)
    return planes.reshape(dtype.itemsize, channels, -1).T.copy().view(dtype)[..., 0]


def exact(frame):
    """Before and after, masked where the page has no exact values."""
    side, height, width = frame["limits"]["tile"], frame["height"], frame["width"]
    down, across = -(-height // side), -(-width // side)
    dtype = frame["tiles"][0]["after"]["type"]
    both = np.ma.masked_all((2, down * across, side, side, frame["channels"]), dtype)
    for batch in frame["tiles"]:
        numbers, after, flags = (unpacked(batch[name]) for name in ("numbers", "after", "flags"))
        before = after.copy()
        before[flags[:, 0] & 1 == 1] = unpacked(batch["before"])
        both[:, numbers[:, 0]] = np.reshape([before, after], (2, -1, *both.shape[2:]))
    both = both.reshape(2, down, across, side, side, -1).swapaxes(2, 3)
    both = both.reshape(2, down * side, across * side, -1)[:, :height, :width]
    return both[..., 0] if frame["channels"] == 1 else both


def spots(frame, *names, which="changed"):
    columns = frame["spots"][which].get("columns")
    rows = (unpacked(columns[name])[:, 0].tolist() for name in names)
    return list(zip(*rows, strict=True)) if columns else []


def stored(page, kind="frame"):
    found = re.findall(rf'json" class="{kind}">(.*?)</script>', Path(page).read_text("utf-8"))
    return list(map(json.loads, found))


def previews(before, after, memory=1 << 30, colour=False, wish=None, found=None):
    header = Header(before.shape, before.dtype, colour)
    views = views_in_memory(header, before, after, found=found)
    return measure_changes(views, wish or Wish(1), memory).previews


def frames(*arguments, **options):
    return [json.loads(text) for kind, text in previews(*arguments, **options) if kind == "frame"]


def star_field(height=200, width=300):
    """Before and after: sixty hot pixels go, and with them a faint star and a faint line."""
    generator = np.random.default_rng(0)
    after = generator.normal(1000, 5, (height, width)).astype(np.uint16)
    before = after.copy()
    before[10::16, 20:120:20][:12] += 30_000
    star = (400 * np.outer([0.3, 1, 0.3], [0.3, 1, 0.3])).astype(np.uint16)
    before[49:52, 199:202] += star
    after[49:52, 199:202] += star
    after[50, 200] = after[50, 199]
    before[131, 150:] += 100
    return before, after
