from ._attempt import Failure as Failure, attempt as attempt, overdue as overdue
from ._code import code_digest as code_digest
from ._progress import progress_bar as progress_bar
from ._quiet import ignore_numpy_warnings as ignore_numpy_warnings
from ._runner import Runner as Runner
from ._shipping import Shipped as Shipped, ship as ship
