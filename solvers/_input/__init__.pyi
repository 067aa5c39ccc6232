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
    load_custom as load_custom,
    located as located,
    name_of as name_of,
    read_custom as read_custom,
    run_custom as run_custom,
    split_custom as split_custom,
)
