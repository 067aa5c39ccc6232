"""Text for pdflatex: escaped so that it stays text, and measured so that a table can be fitted."""

import re
import unicodedata

from restore.batch._report._table import Bold

_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_MATHS = {
    "±": r"\pm", "−": "-", "≥": r"\geq", "≤": r"\leq", "·": r"\cdot", "×": r"\times", "‖": r"\|",
    "²": "^2", "∞": r"\infty", "′": "'",
}  # fmt: skip


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return f"$\\{name.title() if letter.isupper() else name.lower()}$"


_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # After a row's end these would be read as arguments, and two hyphens would join.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    **{sign: f"{sign}{{}}" for sign in "-'"},
    # LaTeX's default font encoding lacks these.
    **{sign: rf"{{\fontencoding{{T1}}\selectfont {sign}}}" for sign in "ðÐþÞđĐąĄęĘ"},
    '"': r"{\fontencoding{T1}\selectfont\textquotedbl}",
    **{sign: f"${command}$" for sign, command in _MATHS.items()},
    **{letter: _greek(letter) for letter in _GREEK},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "–": "--",
    "…": r"\dots{}",
}

# Computer Modern at \footnotesize, in points, each class at its widest. Times is narrower.
_POINTS = {
    **dict.fromkeys("abdghknopquvxy", 4.8),
    **dict.fromkeys("0123456789cez/_–", 4.3),
    **dict.fromkeys("fjrstI()-", 3.4),
    **dict.fromkeys(" il.,:;!'[]|", 2.9),
    **dict.fromkeys("mM%", 7.8),
    **dict.fromkeys("W…ÆŒ", 10.6),
}
_OTHER_POINTS = 6.7
_BOLD_WIDER = 1.16


def escape(text: str) -> str:
    return "".join(_SIGNS.get(letter, letter) for letter in _printable(text))


def width(text: str) -> float:
    """In points, erring on the wide side."""
    points = sum(_POINTS.get(letter, _OTHER_POINTS) for letter in _printable(text))
    return points * _BOLD_WIDER if isinstance(text, Bold) else points


def wrapped(text: str, most: float) -> list[str]:
    """Lines of at most `most` points, broken after a space or a separator if there is one."""
    if width(text) <= most:
        return [text]
    lines = [""]
    for word in re.split(r"(?<=[ ,:/=])", text):
        for piece in word if width(word) > most else [word]:
            if lines[-1] and width(lines[-1] + piece.rstrip()) > most:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]


def _printable(text: str) -> str:
    """pdflatex stops at a letter that its fonts lack, so such a one is spelt out."""
    return "".join(
        letter if _is_known(letter) else f"(U+{ord(letter):04X})"
        for letter in unicodedata.normalize("NFC", text)
    )


def _is_known(letter: str) -> bool:
    if " " <= letter <= "~" or letter in _SIGNS:
        return True
    return unicodedata.category(letter) in ("Ll", "Lu") and any(
        letter.encode(page, "ignore") for page in ("latin-1", "iso8859-2", "iso8859-9")
    )
