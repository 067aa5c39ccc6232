"""The kinds of experiment. Each is imported when it is first used."""

from pkgutil import resolve_name

from restore.batch._kind import Kind
from solvers._input import spelling

KINDS = {
    "pictures": "pictures._kind:Pictures",
    "functions": "_functions:Functions",
    "monotone": "_monotone:Monotone",
    "sparse": "_sparse:Sparse",
    "barrier": "_barrier:Barrier",
}
PROTOCOLS = {"yin-2022": "restore.batch._yin_2022._kind:Yin2022"}
"""Other people's ways of running a kind. Their folders are that kind's."""


def protocol_named(name: object) -> type[Kind]:
    return resolve_name(PROTOCOLS[spelling(name, PROTOCOLS, "protocol")])


def kind_named(name: object) -> type[Kind]:
    return resolve_name(f"{__name__}.{KINDS[spelling(name, KINDS, 'kind of experiment')]}")
