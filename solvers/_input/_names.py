"""Finding what a user's name means."""

from collections.abc import Iterable
from difflib import get_close_matches

_FEW = 8


def spelling(name: object, known: Iterable[str], what: str) -> str:
    """The one of `known` that `name` spells in any letter case; else an error with the nearest."""
    known = list(known)
    if isinstance(name, str) and name in known:
        return name
    by_key = {folded(candidate): candidate for candidate in known}
    key = folded(str(name))
    if key in by_key:
        return by_key[key]
    nearest = [by_key[near] for near in get_close_matches(key, by_key, n=3, cutoff=0.5)]
    if nearest:
        hint = f"did you mean {' or '.join(nearest)}?"
    elif not by_key:
        hint = "there is none to choose from"
    else:
        more = ", ..." if len(by_key) > _FEW else ""
        hint = f"choose from {', '.join(list(by_key.values())[:_FEW])}{more}"
    raise ValueError(f"unknown {what} {name!r}; {hint}")


def folded(name: str) -> str:
    return name.strip().casefold().replace("_", "-").replace(" ", "-").replace("*", "-star")
