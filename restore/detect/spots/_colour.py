"""Spots in a colour picture. Dust covers all channels, and a sensor's hit strikes one."""

import math
from dataclasses import replace

import numpy as np

from restore.detect._common._bands import bands
from restore.detect._common._components import Components
from restore.detect._common._defects import Defects
from restore.detect._frame import Tile
from restore.detect._profile import Profile

COLOURS = 3
# A spot lies in one channel if the others show less than this part of its height. They may show
# the second part, if that is within so many σ of their noise.
_LEAK, _NOISY_LEAK, _NOISE = 0.2, 0.5, 3.0
# A spot is compared with the samples so far outside it, which are clear of its rim.
_OUTSIDE = 2


def is_colour(profile: Profile) -> bool:
    """A fourth channel may be alpha, and is searched alone."""
    return len(profile.channels) in (COLOURS, COLOURS + 1)


def brightness_of(profile: Profile) -> Profile:
    """Of the mean of the colours, in their type."""
    frame = profile.frame

    def read(rows: slice) -> Tile:
        tile = frame.read(rows)
        dtype = tile.planes.dtype
        mean = tile.planes[:COLOURS].mean(0, np.promote_types(dtype, np.float32), keepdims=True)
        planes = mean if dtype.kind == "f" else np.rint(mean).astype(dtype)
        guessed = None if tile.guessed is None else tile.guessed[:COLOURS].max(0, keepdims=True)
        return Tile(planes, planes, tile.top, tile.left, guessed)

    return Profile(replace(frame, shape=(1, *frame.shape[1:]), read=read, mosaic=False))


def in_all_colours(spots: Defects) -> Defects:
    area = math.prod(spots.shape[1:])
    coloured = spots.with_spots(spots.places < COLOURS * area)
    for number in range(COLOURS):
        spots = spots.joined(coloured._replace(places=coloured.places % area + number * area))
    return spots


def in_their_channels(profile: Profile, bright: Defects, apart: Defects) -> Defects:
    """The spots of the brightness in all colours, and those that lie in one channel alone.

    Filling some channels of a spot and not the rest would leave a coloured blotch.
    """
    area = math.prod(apart.shape[1:])
    channel = _only_channel(profile, bright)
    found = Defects(apart.shape)
    for number in profile.channels:
        own = apart.with_spots(apart.places // area == number)
        if number < COLOURS:
            own = own.with_spots(_only_channel(profile, own) == number)
            shared = bright.with_spots((channel < 0) | (channel == number))
            own = own.joined(shared._replace(places=shared.places + number * area))
        found = found.joined(own)
    return found


def _only_channel(profile: Profile, spots: Defects) -> np.ndarray:
    """For each sample of one plane's spots, the channel that its spot is confined to, or -1."""
    _, height, width = spots.shape
    pixels = spots.places % (height * width)
    if not len(pixels):
        return pixels
    components = Components.of(pixels, width)
    rows, columns = np.divmod(pixels, width)
    sums = np.zeros((2, COLOURS, len(components.areas)))
    for band in bands(profile.frame, profile.pieces):
        planes, top = band.tile.planes[:COLOURS], band.tile.top
        here = np.flatnonzero((rows >= band.rows.start) & (rows < band.rows.stop))
        for down, right in _OUTSIDE * np.array([(0, 1), (0, -1), (1, 0), (-1, 0)]):
            y, x = (
                (rows[here] + down).clip(0, height - 1),
                (columns[here] + right).clip(0, width - 1),
            )
            clear = ~np.isin(y * width + x, pixels)
            some, ground = here[clear], planes[:, y[clear] - top, x[clear]].astype(np.float64)
            rises = spots.signs[some] * (planes[:, rows[some] - top, columns[some]] - ground)
            for number in range(COLOURS):
                sigmas = profile.noise[number].at(ground[number])
                for total, each in zip(sums[:, number], (rises[number], sigmas), strict=True):
                    total += np.bincount(components.member[some], each, len(total))
    rises, sigmas = sums
    highest = rises.max(axis=0)
    shows = rises >= np.clip(_NOISE * sigmas, _LEAK * highest, _NOISY_LEAK * highest)
    return np.where(shows.sum(axis=0) == 1, rises.argmax(axis=0), -1)[components.member]
