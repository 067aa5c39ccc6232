"""`restore noise`"""

# The options read best as a table, an option to a line or two.
# ruff: noqa: E501

from typing import Annotated

from typer import Argument, Option

from restore.cli._console import printable, warn
from restore.cli._values import (
    ChannelAxisOption,
    FormatOption,
    MaxPixelsOption,
    channel_axis_from,
    channels_from,
    range_from,
)
from restore.files import DEFAULT_MAX_PIXELS
from restore.noise import add_noise, density_from


# fmt: off
def noise(
    source: Annotated[str, Argument(metavar="PICTURE", help="A file, sample:NAME, or - for standard input.")],
    density: Annotated[str, Option(
        "--noise", "--density", metavar="DENSITY", help="The share of samples hit, as 0.3 or 30%.")],
    output: Annotated[str | None, Option(
        "-o", "--output", metavar="FILE",
        help="A file, or - for standard output. Default: NAME.noisy.EXT beside the input.")] = None,
    seed: Annotated[int, Option(help="The same seed hits the same samples.")] = 0,
    kind: Annotated[str, Option(
        metavar="NAME",
        help="salt-and-pepper, random, hot-and-dead, missing (NaN), zingers, cosmic-rays or dead-lines.")] = "salt-and-pepper",
    salt: Annotated[float, Option(help="The share of bright impulses: 1 is salt only, 0 pepper only.")] = 0.5,
    levels: Annotated[str | None, Option(
        metavar="LOW,HIGH", help="The impulses' values. Default: black and white.")] = None,
    channels: Annotated[str | None, Option(metavar="LIST", help="Hit only these channels, as 1 or 0,2.")] = None,
    whole_pixels: Annotated[bool, Option("--whole-pixels", help="Hit all channels of a pixel alike.")] = False,
    jpeg_quality: Annotated[int | None, Option(help="Smear the impulses as JPEG does at this quality.")] = None,
    force: Annotated[bool, Option(
        "--force", "--overwrite", help="Replace an earlier output. The input is never replaced.")] = False,
    file_format: FormatOption = None,
    channel_axis: ChannelAxisOption = "auto",
    max_pixels: MaxPixelsOption = DEFAULT_MAX_PIXELS,
) -> None:
    # fmt: on
    """Corrupt a picture with impulse noise.

    \b
    restore noise lena.png --noise 0.7 -o noisy.png
    restore noise photo.png --noise 20% --salt 1 --channels 1     salt in the green channel
    restore noise frame.png --noise 0.1 --levels 16,235
    restore noise frame.tif --noise 0.1% --kind zingers
    restore noise sample:camera --noise 0.3 --jpeg-quality 90
    """
    from restore._jobs import default_output
    from restore.files import (
        check_output,
        chosen_suffix,
        read_picture,
        refuse_inputs,
        write_picture,
    )

    fraction, limits, hit = density_from(density), range_from(levels, "--levels"), channels_from(channels)
    picture = read_picture(source, max_pixels=max_pixels, channel_axis=channel_axis_from(channel_axis))
    if not output:
        output = default_output(source, chosen_suffix(file_format, picture), "noisy", replace=force)
    refuse_inputs(output, [source])
    check_output(output, picture, format=file_format)
    # A last axis of 1 keeps grey frames from being taken for channels, and draws the same numbers.
    noisy = add_noise(
        picture.pixels if picture.colour else picture.pixels[..., None], fraction, seed=seed, kind=kind,
        salt=salt, levels=limits or ((0, picture.peak) if picture.peak else None), channels=hit,
        whole_pixels=whole_pixels, jpeg_quality=jpeg_quality,
    ).reshape(picture.pixels.shape)  # fmt: skip
    for warning in write_picture(output, picture.with_pixels(noisy), format=file_format):
        warn(warning)
    if output != "-":
        print(printable(output))
