from ._job import Job as Job
from ._many import clean_many as clean_many
from ._marks import Part as Part, with_marks as with_marks
from ._masks import names_folder as names_folder
from ._names import default_output as default_output, names_many as names_many
from ._one import clean_one as clean_one
from ._outcome import Cleaned as Cleaned, Ended as Ended
