from ._job import Job as Job, read_mask as read_mask
from ._many import clean_many as clean_many
from ._names import default_output as default_output, names_many as names_many
from ._one import clean_one as clean_one
from ._ours import guarding as guarding
from ._outcome import Cleaned as Cleaned, Ended as Ended
