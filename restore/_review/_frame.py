"""All that the page holds of one frame, within its share of the room."""

from typing import Any

from restore._review import _tiles
from restore._review._overview import SPARSE, Overview
from restore._review._packing import length_of
from restore._review._rows import LEFT, REPAIRED, Reader
from restore._review._spots import STAR_LIKE, UNSURE, SpotList
from restore._review._views import View

# Parts of a frame's room: for the list of changed spots, for that of those left, and for each of
# the overview's pictures. What they do not take goes to exact values.
_FOR_CHANGED, _FOR_LEFT, _FOR_PICTURE = 0.2, 0.05, 0.2
# A spot hardly ever takes fewer letters, so no more are kept while the frame is read.
_LETTERS_A_SPOT = 20


def frame_data(view: View, fraction: float, room: int, samples: int) -> dict[str, Any]:
    """In at most `room` letters, from bands of so many samples. page/frame.js reads it."""
    header, reader = view.header, Reader(view, samples)
    overview = Overview(header, fraction)
    rooms = {"changed": int(_FOR_CHANGED * room), "left": int(_FOR_LEFT * room)}
    lists = {
        name: SpotList(reader, flag, rooms[name] // _LETTERS_A_SPOT)
        for name, flag in (("changed", REPAIRED), ("left", LEFT))
    }
    for span in reader.spans(overview.step):
        overview.add(rows := reader.read(span))
        for spots in lists.values():
            spots.add(rows)

    stretch, extremes = overview.ranges
    listed = {name: spots.listed(rooms[name]) for name, spots in lists.items()}
    data = {
        "label": view.label,
        "note": view.note,
        "suspected": view.suspected,
        "height": header.height,
        "width": header.width,
        "channels": header.channels if view.channel is None else 1,
        "stretch": stretch,
        "curve": overview.curve,
        "extremes": extremes,
        "limits": {"tile": _tiles.SIDE, "sparse": SPARSE, "starLike": STAR_LIKE, "unsure": UNSURE},
        "fraction": fraction,
        "spots": {name: fields for name, (_, fields) in listed.items()},
    }
    if (tiles := _tiles.all_tiles(reader, room - length_of(data))) is None:
        data["overview"] = overview.stored(int(_FOR_PICTURE * room))
        found = [spots for spots, _ in listed.values() if spots is not None]
        tiles = _tiles.tiles_around(reader, found, room - length_of(data))
    return data | {"tiles": tiles}
