"""Salt and pepper on photographs with blown highlights and crushed blacks, beside the true mask."""

import numpy as np
from common import print_table, run_parts
from scipy import ndimage
from skimage import data

from restore import add_noise, denoise
from restore.metrics import psnr

# A gain and an offset.
EXPOSURES = ((1.5, 0), (1.5, -60))
DENSITIES = (0.3, 0.5, 0.7)
# A white area is white for this far around, and a pixel in it is dark under this value.
WHITE_AROUND, DARK = 3, 128


def dark_in_white(clean: np.ndarray, restored: np.ndarray) -> int:
    white = ndimage.minimum_filter(clean, 2 * WHITE_AROUND + 1, axes=(0, 1)) == 255
    return int(np.count_nonzero(restored[white] < DARK))


def table(functional: str) -> None:
    groups = {
        "grey": [data.camera(), data.coins(), data.page()],
        "colour": [data.chelsea(), data.astronaut()[:256], data.coffee()[:256]],
    }
    rows = []
    for name, photographs in groups.items():
        for density in DENSITIES:
            gaps, dark = [], 0
            for photograph in photographs:
                for gain, offset in EXPOSURES:
                    clean = np.clip(photograph * gain + offset, 0, 255).astype(np.uint8)
                    noisy = add_noise(clean, density)
                    ours = denoise(noisy, functional=functional).image
                    # Where black and white are struck cannot be seen, but the true mask knows.
                    struck = add_noise(np.full_like(clean, DARK), density) != DARK
                    told = denoise(noisy, functional=functional, mask=struck).image
                    changed = denoise(noisy, functional=functional, mask=noisy != clean).image
                    gaps.append([psnr(clean, each) - psnr(clean, ours) for each in (told, changed)])
                    dark += dark_in_white(clean, ours)
            spans = (f"{np.mean(each):.1f} ({max(each):.1f})" for each in np.transpose(gaps))
            rows.append([f"{name}, {density:.0%}", *spans, dark])
    behind = ["dB behind the struck samples' mask (most)", "behind the changed samples' mask"]
    print_table([f"`{functional}`", *behind, "dark samples in white areas"], rows)


def edge() -> None:
    table("edge")


def spectral() -> None:
    table("spectral")


if __name__ == "__main__":
    run_parts(__doc__, edge, spectral)
