"""Train the judge of sensor defects, and write its weights into restore/detect/sensor/.

    python experiments/training/sensor.py FOLDER_OF_CLEAN_PICTURES [--mosaic]

Each round simulates new frames and keeps mostly the samples that the network still gets wrong,
weighted so that the odds stay true. The shipped weights saw Cloudinary's CID22 (CC BY-SA 4.0) and
gianni-rosato's gb82 image set (CC0), and none of the pictures that they are scored on.
"""

import argparse
from pathlib import Path

import numpy as np
import sensor_scenes as scenes
import torch
from PIL import Image
from torch import nn

from restore.detect._frame import Tile
from restore.detect._profile._noise import measure_noise, sample_squares
from restore.detect.sensor import _features, _pixel_classifier as _judge
from restore.detect.sensor._prefilter import candidates, padded

WIDTHS = (_features.COUNT, 96, 48, 32)
FRAMES_IN_ROUND, STEPS_IN_ROUND, BATCH = 250, 500, 512
# In deviations: a smaller error may be called either way.
FAINT = 2.5
# A dimmed star is a false measurement, and so worse than a missed defect.
STAR_WEIGHT = 4
EASY_SHARE = 0.06


def noise_of(plane, mosaic):
    piece = Tile(plane[None], plane[None])
    return measure_noise(sample_squares([piece], 0, 2, 1 + mosaic))


def examples(rng, pictures, mosaic):
    """Features, labels and weights of the samples of one frame that detection would look at."""
    shares = scenes.MOSAICS if mosaic else scenes.SCENES
    scene = rng.choice(list(shares), p=list(shares.values()))
    sky = scene in (scenes.stars, scenes.spectrum, scenes.dark, scenes.mosaic_of_stars)
    truth = scene(rng, pictures)
    deviation = float(np.median(noise_of(truth, mosaic).deviations))
    if mosaic and not sky:
        frame = scenes.with_defects(rng, truth, deviation, 0, [[1], [1] * 12 + [2]])
    else:
        frame = scenes.with_defects(rng, truth, deviation, rng.choice([0, 0.6 if sky else 0.15]))
    frame = frame.astype(np.float32)
    noise, plane, error = noise_of(frame, mosaic), padded(frame), padded(frame - truth)

    places, signs = candidates(plane, noise, 1 + mosaic)
    seen = _judge.nothing_seen(plane)
    found = []
    for _ in range(4):
        seen.put(_judge.keys_of(places, signs), True)
        background = _features.backgrounds(plane, places)
        off = signs * error.take(places) / noise.at(background)
        found.append((places, signs, background, off))
        # Follow the true defects, and some mistakes.
        followed = (off > FAINT) | (rng.random(len(off)) < (0.2 if sky else 0.02))
        verdicts = _judge.Verdicts(places, signs, off, background, off).where(followed)
        places, signs = _judge.rims(plane, verdicts, noise, mosaic, seen)
    places, signs, background, off = map(np.concatenate, zip(*found, strict=True))
    plain = (np.abs(off) > FAINT) | (error.take(places) == 0)
    places, signs, background, off = (part[plain] for part in (places, signs, background, off))
    if not len(places):
        return examples(rng, pictures, mosaic)
    weights = np.where(off > 0, np.clip(off / 8, 0.3, 2), STAR_WEIGHT if sky else 1)
    inputs = _features.features(plane, places, signs, background, noise, mosaic)
    return inputs.T, off > 0, weights


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pictures", type=Path)
    parser.add_argument("--rounds", type=int, default=30)
    parser.add_argument("--mosaic", action="store_true", help="the judge of Bayer mosaics")
    arguments = parser.parse_args()
    paths = sorted(p for p in arguments.pictures.rglob("*") if p.suffix in (".png", ".webp"))
    pictures = [np.asarray(Image.open(path).convert("RGB")) for path in paths]
    rng = np.random.default_rng(0)
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    linear = [nn.Linear(*pair) for pair in zip(WIDTHS, (*WIDTHS[1:], 1), strict=True)]
    network = nn.Sequential(*[part for layer in linear for part in (layer, nn.ReLU())][:-1])
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.03, fused=True)
    steps = arguments.rounds * STEPS_IN_ROUND
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 3e-3, steps, pct_start=0.05)

    pool = []
    for number in range(arguments.rounds):
        frames = (examples(rng, pictures, arguments.mosaic) for _ in range(FRAMES_IN_ROUND))
        fresh = zip(*frames, strict=True)
        inputs, labels, weights = (torch.tensor(np.concatenate(part)).float() for part in fresh)
        with torch.no_grad():
            wrong = (network(inputs)[:, 0].sigmoid() - labels).abs()
        chance = (8 * wrong * weights).clamp(EASY_SHARE, 1)
        kept = torch.rand(len(chance)) < chance
        pool.append(torch.column_stack([inputs, labels, weights / chance])[kept])
        missed, false = ((wrong[labels == label] > 0.5).float().mean() for label in (1, 0))
        print(
            f"round {number}: missed {missed:.2%}, false {false:.2%} of {len(labels)}", flush=True
        )
        table = torch.cat(pool)
        for _ in range(STEPS_IN_ROUND):
            batch = table[torch.randint(len(table), (BATCH,))]
            odds = network(batch[:, :-2])[:, 0]
            loss = nn.functional.binary_cross_entropy_with_logits(odds, batch[:, -2], batch[:, -1])
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()

    stored = {}
    for index, layer in enumerate(linear):
        stored[f"weights{index}"] = layer.weight.detach().numpy().T.astype(np.float16, order="C")
        stored[f"bias{index}"] = layer.bias.detach().numpy()
    np.savez(Path(_judge.__file__).with_name(_judge.weights_file(arguments.mosaic)), **stored)


if __name__ == "__main__":
    main()
