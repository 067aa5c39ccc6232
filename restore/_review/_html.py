"""The templates in page/, in which a user's text stays text."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
from markupsafe import Markup, escape

from restore._review._entry import percent
from restore._version import __version__
from restore.files import replacing

# Controls, those that reverse the text's direction, and the bytes of a name that are no letters.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
# One suffix or two, as in ".fits.gz".
_SUFFIX = re.compile(r"(?:\.[A-Za-z][A-Za-z0-9]{0,5}){1,2}(?!\.?\w)")


def write_page(path: str, template: str, **fields: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("page")),
        autoescape=True,
        finalize=_printable,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"percent": percent, "with_names": _with_names, "address": _address}
    parts: Iterable[str] = environment.get_template(template).generate(
        version=__version__, **fields
    )
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8") as page:
        page.writelines(parts)


def _printable(value: Any) -> Any:
    if type(value) is not str:
        return value
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], value)


def _with_names(text: str) -> Markup:
    """A file's name in it breaks best after a folder, and never inside its suffix."""
    html = str(escape(_printable(text))).replace("/", "/<wbr>")
    return Markup(_SUFFIX.sub(r'<span class="suffix">\g<0></span>', html))


def _address(name: str) -> str:
    return "#" + quote(name, errors="backslashreplace")
