from ._bracket import close_in as close_in
from ._catalogue import (
    HEADINGS as HEADINGS,
    NOTATION as NOTATION,
    Entry as Entry,
    entries as entries,
    markdown as markdown,
    readings as readings,
)
from ._diagnosis import diagnose as diagnose
from ._embedding import Embedding as Embedding, Vectors as Vectors
from ._function import Function as Function, as_vector as as_vector
from ._line import Line as Line, Trial as Trial
from ._loop import Observer as Observer, descend as descend
from ._minimize import (
    minimize as minimize,
    scipy_method as scipy_method,
    start_vector as start_vector,
)
from ._named_search import NamedSearch as NamedSearch, SearchLike as SearchLike
from ._objective import Objective as Objective, largest as largest
from ._outcome import Outcome as Outcome, Stop as Stop, history_of as history_of
from ._registry import (
    RuleLike as RuleLike,
    available as available,
    resolve as resolve,
    rule as rule,
    with_parameters as with_parameters,
)
from ._replaced import (
    BrokenRuleWarning as BrokenRuleWarning,
    Replaced as Replaced,
    broken_rule as broken_rule,
    warn_if_broken as warn_if_broken,
)
from ._rule import Rule as Rule
from ._rules._hybrids import rmilhs as rmilhs
from ._searches import StrongWolfe as StrongWolfe
from ._settings import NameClashWarning as NameClashWarning, Settings as Settings
from ._step import Direction as Direction, Step as Step, between as between
from ._turning import Turner as Turner, ask as ask, cause_of as cause_of
from ._vectors import aligned as aligned, dot as dot, move as move, turn as turn
from ._verdict import Limits as Limits, verdict as verdict
