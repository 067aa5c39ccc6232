"""The flags of a restoration's options, made from their one declaration."""

import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from typer import Option

from restore.pipeline import KEYWORDS, Keyword


def _solver_names(incomplete: str) -> list[str]:
    from solvers import available
    from solvers._monotone import METHODS

    return [
        name for name in (*available(), *METHODS) if name.lower().startswith(incomplete.lower())
    ]


_COMPLETIONS = {"solver": _solver_names}


def with_keywords(
    after: str, keywords: Mapping[str, Keyword] = KEYWORDS
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """For a command that ends in ``**keywords``. Its help lists them after the named parameter."""

    def decorate(command: Any) -> Callable[..., None]:
        *declared, _ = inspect.signature(command).parameters.values()
        place = [parameter.name for parameter in declared].index(after) + 1
        declared[place:place] = [_parameter(name, keyword) for name, keyword in keywords.items()]
        command.__signature__ = inspect.Signature(declared)
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in declared}
        return command

    return decorate


def _parameter(name: str, keyword: Keyword) -> inspect.Parameter:
    word = name.replace("_", "-")
    option = Option(
        f"--{word}/--no-{word}" if keyword.typed is bool else f"--{word}",
        *keyword.aliases,
        help=keyword.help,
        metavar=keyword.metavar,
        autocompletion=_COMPLETIONS.get(name),
        show_default=keyword.default is not None,
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.POSITIONAL_OR_KEYWORD,
        default=keyword.default,
        annotation=Annotated[keyword.typed | None, option],
    )
