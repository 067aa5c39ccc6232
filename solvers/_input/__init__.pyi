from ._names import spelling as spelling
from ._numbers import (
    count as count,
    not_negative as not_negative,
    positive as positive,
    switch as switch,
)
from ._specs import (
    checked_parameters as checked_parameters,
    meaning as meaning,
    parameter_defaults as parameter_defaults,
    parse_spec as parse_spec,
    split_specs as split_specs,
)
from ._userfile import (
    files_named as files_named,
    load_own as load_own,
    located as located,
    name_of as name_of,
    read_own as read_own,
    run_custom as run_custom,
    split_own as split_own,
)
