"""Draw the test pictures and the manual's figures: python images/draw.py"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

from restore import add_noise, denoise, metrics
from restore.batch import run_experiment, write_report

FOLDER = Path(__file__).parent
SIDE = 256


def shapes() -> np.ndarray:
    """Sharp edges over a smooth ramp, in colour."""
    down, across = np.mgrid[:SIDE, :SIDE] / SIDE
    ramp = np.dstack([60 + 120 * across, 90 + 90 * down, 200 - 110 * across])
    picture = Image.fromarray(ramp.astype(np.uint8)).resize((4 * SIDE, 4 * SIDE))
    pen = ImageDraw.Draw(picture)
    pen.ellipse((90, 110, 520, 540), fill=(235, 190, 50))
    pen.rectangle((440, 400, 920, 720), fill=(30, 60, 110))
    pen.polygon([(130, 930), (370, 600), (640, 950)], fill=(190, 50, 60))
    return np.asarray(picture.reduce(4))


def rings() -> np.ndarray:
    """Texture that grows finer outwards."""
    down, across = np.mgrid[:SIDE, :SIDE] - SIDE / 2
    return np.rint(128 + 100 * np.cos((down**2 + across**2) / SIDE)).astype(np.uint8)


def lettering() -> np.ndarray:
    """True black on true white, which a detector must keep."""
    picture = Image.new("L", (SIDE, SIDE), 255)
    pen, top = ImageDraw.Draw(picture), 10
    for size in (12, 16, 22, 30, 42, 60):
        pen.text((10, top), "Salt and pepper 0123456789", 0, ImageFont.load_default(size))
        top += size + 8
    return np.asarray(picture)


def compare(
    name: str,
    clean: np.ndarray | None,
    panels: dict[str, np.ndarray],
    shown: tuple[int, int] = (0, 255),
) -> None:
    figure = Figure(figsize=(3 * len(panels), 3.3), dpi=100)
    figure.subplots_adjust(left=0.01, right=0.99, bottom=0.02, top=0.89, wspace=0.03)
    for axes, (title, picture) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        score = (
            "" if clean is None or picture is clean else f", {metrics.psnr(clean, picture):.1f} dB"
        )
        axes.imshow(picture, cmap="gray", clim=shown, interpolation="nearest")
        axes.set_title(title + score)
        axes.set_axis_off()
    figure.savefig(FOLDER / name)


def frames() -> None:
    """Zingers on a radiograph, beside the thresholded median of ImageJ and tomopy."""
    scene = ndimage.gaussian_filter(data.camera()[50:330, 130:410] / 255, 1)
    clean = np.random.default_rng(0).poisson(4000 + 16000 * scene).astype(np.uint16)
    noisy = add_noise(clean, 0.004, kind="zingers")
    median = ndimage.median_filter(noisy, 3)
    panels = {
        "Zingers": noisy,
        "Thresholded median": np.where(noisy > median + 800, median, noisy),
        "restore": denoise(noisy).image,
    }
    compare("frames.png", clean, panels, (4000, 20000))


def everyday() -> None:
    """A figure with one noisy panel, and a speckled page."""
    sheet = Image.new("L", (280, 280), 255)
    panel, pen = data.camera()[50:290:2, 140:380:2], ImageDraw.Draw(sheet)
    for left, title, picture in ((15, "Clean", panel), (145, "Noisy", add_noise(panel, 0.2))):
        pen.text((left + 38, 58), title, 0, ImageFont.load_default(16))
        sheet.paste(Image.fromarray(picture), (left, 80))
    page = Image.new("L", (280, 280), 255)
    lines = "Length --- 85 mm.\nWidth --- 25.3 mm.\n\nFinished in time; it is\nfiled, i.e. done."
    lines += "\n\nIndex . . . . . . . . . . . . 41"
    ImageDraw.Draw(page).text((40, 50), lines, 0, ImageFont.load_default(18), spacing=8)
    dust = ndimage.gaussian_filter(
        1.0 * (np.random.default_rng(0).random((280, 280)) < 0.0025), 0.55
    )
    scan = (np.asarray(page) * (1 - 1.6 * dust).clip(0, 1)).astype(np.uint8)
    panels = {"A figure": np.asarray(sheet), "restored": denoise(sheet).image}
    panels |= {"A scan": scan, "with --detector page": denoise(scan, detector="page").image}
    compare("everyday.png", None, panels)


def beta_profile() -> None:
    """The figure that docs/tutorial-beta.md ends with."""

    def mine(step):
        return max(0, min(step.g_y, step.g_g) / step.d_y)

    listed = [mine, "FR", "FR:restart=powell", "scipy-cg"]
    with TemporaryDirectory() as out:
        run_experiment(test_set="hemici-2024", sizes=100, solvers=listed, out=out, progress=False)
        page = write_report(out, rename={"mine": "New", "FR:restart=powell": "FR with restart"})
        with Image.open(page.with_name("profile-evaluations.png")) as figure:
            figure.convert("RGB").quantize(64).save(FOLDER / "beta-profile.png", optimize=True)


if __name__ == "__main__":
    for draw in (shapes, rings, lettering):
        Image.fromarray(draw()).save(FOLDER / f"{draw.__name__}.png", optimize=True)

    beta_profile()
    frames()
    everyday()

    clean = data.camera()[50:330, 130:410]
    noisy = add_noise(clean, 0.7)
    compare(
        "before-after.png",
        clean,
        {"Original": clean, "70 % noise": noisy, "Restored": denoise(noisy).image},
    )

    clean = data.brick()[:280, :280]
    noisy = add_noise(clean, 0.8)
    both = {name: denoise(noisy, functional=name).image for name in ("edge", "spectral")}
    compare("functionals.png", clean, {"Original": clean, "80 % noise": noisy, **both})
