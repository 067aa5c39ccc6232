"""Train the pixel classifier of sensor defects, and write it into restore/detect/sensor/.

    python experiments/training/sensor.py FOLDER_OF_CLEAN_PICTURES [--mosaic]

It sees simulated frames only. Their scenes come from Cloudinary's CID22 (CC BY-SA 4.0) and
gianni-rosato's gb82 image set (CC0), and from none of the pictures that it is scored on.
"""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np
import sensor_scenes as scenes
import torch
from PIL import Image
from scipy import ndimage
from sensor_defects import with_defects
from torch import nn

from restore.detect import Frame
from restore.detect._profile import Profile
from restore.detect.sensor import _classes, _features, _pixel_classifier as classifier
from restore.detect.sensor._prefilter import candidates, padded

WIDTHS = (_features.COUNT, 160, 96, 64, _classes.COUNT + 1)
BATCH, RIM_BATCH = 640, 384
# The mix of classes that the network is shown in each band of heights. The export takes it out
# again, so that the outputs are likelihoods.
MIX = np.array([0.17, 0.17, 0.04, *[0.035] * 6, 0.1, 0.15, 0.1, 0.06])
# An error counts from so many σ on, and from this part of the sample's height.
FAINT, OF_HEIGHT = 2.5, 0.25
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
    if not mosaic and rng.random() < (0.5 if scene is scenes.map_of_spectra else 0.04):
        rows = int(scenes.between(rng, 1, 24))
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
    return classifier.Channel.of(profile, 0)


def examples(rng, pictures, mosaic):
    """For the samples that detection would look at: inputs, class, band, and whether it joins."""
    frame, *maps = simulated(rng, pictures, mosaic)
    channel, plane = channel_of(frame, mosaic), padded(frame.astype(np.float32))
    error, shown, struck = map(padded, maps)

    def labelled(keys):
        places, signs = classifier.from_keys(keys)
        background = _features.backgrounds(plane, places)
        sigma, values = channel.noise.at(background), plane.take(places)
        heights, off = signs * (values - background) / sigma, signs * error.take(places) / sigma
        bad = off > np.maximum(FAINT, OF_HEIGHT * heights)
        good = np.abs(off) <= np.maximum(FAINT, OF_HEIGHT * heights) / 2
        return classifier.Samples(places, signs, values, background, heights, good, bad)

    asked = np.sort(classifier.keys_of(*candidates(plane, channel.noise, 1 + mosaic)))
    rims, front = asked[:0], labelled(asked)
    for _ in range(4):
        # Follow the true defects, and some mistakes: all must stop at a star or an edge.
        mistaken = rng.random(len(front.places)) < np.where(front.heights > 16, 0.25, 0.03)
        keys = classifier.rim_keys(plane, front.where(front.joins | mistaken), channel)
        front = labelled(np.setdiff1d(keys, rims))
        rims = np.union1d(rims, keys)
    rims = np.union1d(rims, asked[labelled(asked).joins])
    keys = rng.permutation(np.union1d(asked, rims))[:MOST_A_FRAME]
    found = labelled(keys)
    is_plain = found.likelihoods | found.joins
    if not is_plain.any():
        return examples(rng, pictures, mosaic)
    keys, found = keys[is_plain], found.where(is_plain)
    classes = np.where(found.joins, struck.take(found.places), shown.take(found.places))
    inputs = classifier.inputs(plane, found.places, found.signs, found.background, channel)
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


def export(network, path):
    with torch.no_grad():
        network[-1].bias[:-1] -= torch.tensor(np.log(MIX), dtype=torch.float32)
    example = torch.zeros(classifier.BATCH, _features.COUNT)
    torch.onnx.export(network, example, path, opset_version=11, dynamo=False)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pictures", type=Path)
    parser.add_argument("--frames", type=int, default=10000)
    parser.add_argument("--steps", type=int, default=30000)
    parser.add_argument("--mosaic", action="store_true", help="the classifier of Bayer mosaics")
    parser.add_argument("--examples", type=Path, help="an .npz file to keep the examples in")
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
    batches = balanced(rng, classes, bands, arguments.steps * BATCH).reshape(-1, BATCH)
    rims, recent = np.flatnonzero(joins != NOT_ASKED), np.zeros(2)
    for step, asked in enumerate(batches, 1):
        beside = rims[rng.integers(len(rims), size=RIM_BATCH)]
        outputs = network(torch.from_numpy(inputs[np.r_[asked, beside]]).float())
        of_class = nn.functional.cross_entropy(outputs[:BATCH, :-1], torch.tensor(classes[asked]))
        of_rim = nn.functional.binary_cross_entropy_with_logits(
            outputs[BATCH:, -1], torch.tensor(joins[beside]).float()
        )
        optimiser.zero_grad()
        (of_class + 2 * of_rim).backward()
        optimiser.step()
        schedule.step()
        recent += of_class.item(), of_rim.item()
        if step % 5000 == 0:
            print(f"step {step}: losses {recent / 5000}", flush=True)
            recent[:] = 0
    export(network, Path(classifier.__file__).with_name(classifier.weights_file(arguments.mosaic)))


if __name__ == "__main__":
    main()
