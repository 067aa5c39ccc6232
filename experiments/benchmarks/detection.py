"""The detector `auto` beside `amf` and the best median, on photographs, drawings and real files."""

from functools import partial

import cv2
import numpy as np
from common import pictures, print_table, race, run_parts, shared_folder
from PIL import Image, ImageDraw, ImageFont
from skimage import data, img_as_ubyte

from restore import add_noise, denoise
from restore.files._read import read_picture
from restore.metrics import psnr


def best_median(noisy: np.ndarray, clean: np.ndarray) -> float:
    return max(psnr(clean, cv2.medianBlur(noisy, side)) for side in (3, 5, 7))


def rendered_text() -> np.ndarray:
    page = Image.new("L", (512, 384), 255)
    top = 8
    for size in (12, 14, 16, 20, 24, 32) * 2:
        line = "Pack my box with five dozen liquor jugs; 0123456789, i.e. (all of it)."
        ImageDraw.Draw(page).text((8, top), line, 0, ImageFont.load_default(size))
        top += size + 10
    return np.asarray(page)


def with_true_black_and_white() -> dict[str, np.ndarray]:
    names = ("horse", "shepp_logan_phantom", "page", "text", "camera", "astronaut")
    found = {name: img_as_ubyte(getattr(data, name)()) for name in names}
    return found | {"rendered text": rendered_text()}


def photographs() -> None:
    rows = []
    for density in (0.1, 0.3, 0.5, 0.7, 0.9):
        gains, ratios = [], []
        for clean in pictures("gray").values():
            noisy = add_noise(clean, density)
            sides = {name: partial(denoise, noisy, detector=name) for name in ("auto", "amf")}
            auto, amf = (psnr(clean, side().image) for side in sides.values())
            times = race(sides, rounds=15)
            gains.append(auto - amf)
            ratios.append(times["auto"] / times["amf"])
        spans = f"{min(gains):+.2f} to {max(gains):+.2f}", f"{min(ratios):.2f} to {max(ratios):.2f}"
        rows.append([f"{density:.0%}", *spans])
    print_table(["noise", "`auto` − `amf`, dB", "time, `auto` / `amf`"], rows)


def drawings() -> None:
    rows = []
    for name, clean in with_true_black_and_white().items():
        row = [name, f"{np.mean(denoise(clean).image != clean):.3%}"]
        for density in (0.1, 0.3, 0.5):
            noisy = add_noise(clean, density)
            scores = [psnr(clean, denoise(noisy, detector=d).image) for d in ("auto", "amf")]
            row.append(" / ".join(f"{s:.1f}" for s in (*scores, best_median(noisy, clean))))
        rows.append(row)
    header = ["picture", "changed when clean", "10 %: `auto` / `amf` / median", "30 %", "50 %"]
    print_table(header, rows)


def inexact() -> None:
    lena, folder = pictures("gray")["lena"], shared_folder() / "images" / "noisy"
    cases = {
        "lena, 30 %, JPEG at quality 90": (add_noise(lena, 0.3, jpeg_quality=90), lena),
        "lena, 30 % random-valued": (add_noise(lena, 0.3, kind="random"), lena),
    }
    for name in ("ckt_pepper.tif", "lena_green.tif", "lena_grey.jpg"):
        paths = folder / name, next(folder.glob(f"{name.split('.')[0]}.clean.*"))
        cases[name] = tuple(read_picture(str(path)).pixels for path in paths)
    print_table(
        ["case", "`auto`, dB", "best median"],
        (
            [name, f"{psnr(clean, denoise(noisy).image):.2f}", f"{best_median(noisy, clean):.2f}"]
            for name, (noisy, clean) in cases.items()
        ),
    )


if __name__ == "__main__":
    run_parts(__doc__, photographs, drawings, inexact)
