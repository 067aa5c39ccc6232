"""Train the pixel classifier of sensor defects, and write it into restore/detect/sensor/.

    python experiments/training/sensor.py FOLDER_OF_CLEAN_PICTURES [--mosaic]

It sees simulated frames only. Their scenes come from Cloudinary's CID22 (CC BY-SA 4.0) and
gianni-rosato's gb82 image set (CC0), and from none of the pictures that it is scored on.
"""

import argparse
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import sensor_scenes as scenes
import torch
from PIL import Image
from scipy import ndimage
from sensor_defects import with_defects
from torch import nn
from torch.nn import functional

from restore.detect import Frame
from restore.detect._common._neighbours import mirrored
from restore.detect._profile import Profile
from restore.detect.sensor import _classes, _features, _network
from restore.detect.sensor._prefilter import scan
from restore.detect.sensor._samples import Channel, Rims, measured

WIDTHS = (_features.COUNT, 160, 96, 64, _classes.COUNT + 1)
BATCH, RIM_BATCH = 640, 384
# The mix of classes that the network is shown in each band of heights. The export takes it out
# again, so that the outputs are likelihoods.
MIX = np.array([0.17, 0.17, 0.04, *[0.035] * 6, 0.1, 0.15, 0.1, 0.06])
# An error counts from so many σ on, and from this part of the sample's height.
FAINT, OF_HEIGHT = 2.5, 0.25
STEPS_IN_ROUND, POOL = 2000, 1_000_000
# An example is drawn in proportion to its loss, within these bounds.
EASY, HARD = 0.1, 4.0
MOST_A_FRAME = 300
# A class that a band hardly has is shown as if it had this many examples.
FEWEST = 2000
NOT_ASKED = -1


def simulated(rng, pictures, mosaic):
    """A frame, its error, and the classes of its scene and of its defects."""
    chances = scenes.MOSAICS if mosaic else scenes.SCENES
    scene = rng.choice(list(chances), p=list(chances.values()))
    truth, shown = scene(rng, pictures)
    if not mosaic and rng.random() < 0.05:
        truth = scenes.cut_off(rng, truth)
    if not mosaic and scene is not scenes.map_of_spectra and rng.random() < 0.04:
        # In one or two rows, a photograph's detail is no different from a spike.
        rows = int(scenes.between(rng, 3 if (shown == _classes.TEXTURE).any() else 1, 24))
        truth, shown = truth[:rows], shown[:rows]
    sigma = float(np.median(channel_of(truth, mosaic).noise.sigmas))
    frame, struck = with_defects(rng, truth, sigma, mosaic)
    error = np.abs(frame - truth)
    beside = ndimage.maximum_filter(error, footprint=np.arange(9).reshape(3, 3) != 4)
    struck[(struck == _classes.CLUSTER) & (beside < error / 8)] = _classes.SINGLE
    return frame, frame - truth, shown, struck


def channel_of(frame, mosaic):
    planes = frame.astype(np.float32)[None]
    profile = Profile(Frame(planes.shape, Frame.of(planes).read, mosaic=mosaic))
    return Channel.of(profile, 0)


def examples(rng, pictures, mosaic):
    """For the samples that detection would look at: inputs, class, band, and whether it joins."""
    frame, error, shown, struck = simulated(rng, pictures, mosaic)
    channel, plane = channel_of(frame, mosaic), mirrored(frame.astype(np.float32))

    def labelled(keys):
        """The samples, with `joins` true at the defects; and which are plainly good."""
        found = measured(plane, keys, channel)
        off = found.signs * error.take(found.places) / channel.noise.at(found.background)
        plain = np.maximum(FAINT, OF_HEIGHT * found.heights)
        return found._replace(joins=off > plain), np.abs(off) <= plain / 2

    asked = scan(plane, channel.noise, 1 + mosaic).keys
    rims, front = asked[:0], labelled(asked)[0]
    for _ in range(4):
        # Follow the true defects, and some mistakes: all must stop at a star or an edge.
        mistaken = rng.random(len(front.places)) < np.where(front.heights > 16, 0.25, 0.03)
        keys = Rims(plane, channel, rims).around(front.where(front.joins | mistaken))
        front = labelled(keys)[0]
        rims = np.union1d(rims, keys)
    rims = np.union1d(rims, asked[labelled(asked)[0].joins])
    keys = rng.permutation(np.union1d(asked, rims))[:MOST_A_FRAME]
    found, is_good = labelled(keys)
    is_plain = is_good | found.joins
    if not is_plain.any():
        return examples(rng, pictures, mosaic)
    keys, found = keys[is_plain], found.where(is_plain)
    classes = np.where(found.joins, struck.take(found.places), shown.take(found.places))
    blocks = _features.features(_features.patches_of(plane, found, channel), found, channel)
    inputs = np.hstack(blocks).T[: len(keys)]
    return (
        inputs.astype(np.float16),
        np.where(np.isin(keys, asked), classes, NOT_ASKED),
        np.digitize(found.heights, _classes.HEIGHT_EDGES),
        np.where(np.isin(keys, rims), found.joins, NOT_ASKED),
    )


def balanced(rng, classes, bands, count):
    """Examples in the proportions of `MIX`."""
    asked = np.flatnonzero(classes != NOT_ASKED)
    groups = bands[asked] * _classes.COUNT + classes[asked]
    weights = MIX[classes[asked]] / np.maximum(np.bincount(groups), FEWEST)[groups]
    return rng.permutation(np.repeat(asked, rng.multinomial(count, weights / weights.sum())))


def hard_batches(rng, pool, losses, size):
    """Mostly what the network still gets wrong, weighted so that its odds stay true."""
    chances = losses.clip(EASY, HARD).astype(float)
    drawn = rng.choice(len(pool), (STEPS_IN_ROUND, size), p=chances / chances.sum())
    return zip(pool[drawn], torch.from_numpy(chances.mean() / chances[drawn]).float(), strict=True)


def export(network, path):
    with torch.no_grad():
        network[-1].bias[:-1] -= torch.tensor(np.log(MIX), dtype=torch.float32)
        layers = [torch.column_stack([each.weight, each.bias]).numpy() for each in network[::2]]
    np.savez(path, *layers)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pictures", type=Path)
    parser.add_argument("--frames", type=int, default=11000)
    parser.add_argument("--steps", type=int, default=44000)
    parser.add_argument("--mosaic", action="store_true", help="the classifier of Bayer mosaics")
    parser.add_argument("--examples", type=Path, help="an .npz file to keep the examples in")
    parser.add_argument("--out", type=Path, help="where to write it, in place of the shipped one")
    arguments = parser.parse_args()
    rng = np.random.default_rng(0)
    if arguments.examples and arguments.examples.exists():
        table = list(np.load(arguments.examples).values())
    else:
        paths = sorted(p for p in arguments.pictures.rglob("*") if p.suffix in (".png", ".webp"))
        pictures = [np.asarray(Image.open(path).convert("RGB")) for path in paths]
        frames = (examples(rng, pictures, arguments.mosaic) for _ in range(arguments.frames))
        table = [np.concatenate(part) for part in zip(*frames, strict=True)]
        if arguments.examples:
            np.savez(arguments.examples, *table)
    inputs, classes, bands, joins = table
    print(len(inputs), "examples", np.bincount(classes + 1), np.bincount(joins + 1), flush=True)

    rng = np.random.default_rng(1)
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    linear = [nn.Linear(*pair) for pair in pairwise(WIDTHS)]
    network = nn.Sequential(*[part for layer in linear for part in (layer, nn.ReLU())][:-1])
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 3e-3, arguments.steps, pct_start=0.05)
    rims = np.flatnonzero(joins != NOT_ASKED)

    def losses(which, of_rims):
        outputs = network(torch.from_numpy(inputs[which]).float())
        if of_rims:
            truth = torch.from_numpy(joins[which]).float()
            return functional.binary_cross_entropy_with_logits(
                outputs[:, -1], truth, reduction="none"
            )
        return functional.cross_entropy(
            outputs[:, :-1], torch.from_numpy(classes[which]), reduction="none"
        )

    for number in range(arguments.steps // STEPS_IN_ROUND):
        pools = balanced(rng, classes, bands, POOL), rng.choice(rims, POOL // 2)
        with torch.no_grad():
            wrong = [
                torch.cat([losses(some, of_rims) for some in np.array_split(pool, 100)]).numpy()
                for of_rims, pool in enumerate(pools)
            ]
        print(f"round {number}: losses {wrong[0].mean():.3f}, {wrong[1].mean():.3f}", flush=True)
        draws = map(partial(hard_batches, rng), pools, wrong, (BATCH, RIM_BATCH))
        for batches in zip(*draws, strict=True):
            optimiser.zero_grad()
            for of_rims, (which, weights) in enumerate(batches):
                ((1 + of_rims) * weights * losses(which, of_rims)).mean().backward()
            optimiser.step()
            schedule.step()
    shipped = Path(_network.__file__).with_name(_network.weights_file(arguments.mosaic))
    export(network, arguments.out or shipped)


if __name__ == "__main__":
    main()
