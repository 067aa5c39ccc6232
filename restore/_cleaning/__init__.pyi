from ._job import (
    Cleaned as Cleaned,
    Job as Job,
    check_targets as check_targets,
    clean as clean,
    output_suffix as output_suffix,
    read_mask as read_mask,
)
from ._many import Ended as Ended, plan_many as plan_many, run_many as run_many
from ._names import (
    default_output as default_output,
    find_inputs as find_inputs,
    names_many as names_many,
)
