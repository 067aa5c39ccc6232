from . import batch as batch, metrics as metrics, pipeline as pipeline
from ._version import __version__ as __version__
from .noise import add_noise as add_noise
from .pipeline import Result as Result, denoise as denoise
