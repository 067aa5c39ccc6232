"""The pictures that scikit-image ships, found without importing it."""

from importlib.util import find_spec
from pathlib import Path

from solvers._input import spelling

PREFIX = "sample:"

# fmt: off
_FILES = {
    "camera": "camera.png", "astronaut": "astronaut.png", "brick": "brick.png",
    "cat": "chelsea.png", "cell": "cell.png", "checkerboard": "chessboard_GRAY.png",
    "chelsea": "chelsea.png", "clock": "clock_motion.png", "coffee": "coffee.png",
    "coins": "coins.png", "colorwheel": "color.png", "grass": "grass.png", "gravel": "gravel.png",
    "horse": "horse.png", "hubble": "hubble_deep_field.jpg", "immunohistochemistry": "ihc.png",
    "logo": "logo.png", "microaneurysms": "microaneurysms.png", "moon": "moon.png",
    "page": "page.png", "phantom": "phantom.png", "retina": "retina.jpg", "rocket": "rocket.jpg",
    "text": "text.png",
}
# fmt: on
_LONG_NAMES = {"shepp_logan_phantom": "phantom", "hubble_deep_field": "hubble"}


def is_sample(source: object) -> bool:
    return isinstance(source, str) and source.startswith(PREFIX)


def sample_names() -> list[str]:
    """The samples that are installed. None is ever downloaded."""
    folder = _folder()
    return [name for name, file in _FILES.items() if (folder / file).is_file()]


def sample_path(name: str) -> Path:
    name = name.removeprefix(PREFIX)
    return _folder() / _FILES[spelling(_LONG_NAMES.get(name, name), sample_names(), "sample")]


def _folder() -> Path:
    spec = find_spec("skimage")
    if spec is None or spec.origin is None:
        raise OSError("the samples come with scikit-image, which is not installed")
    return Path(spec.origin).parent / "data"
