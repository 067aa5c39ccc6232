from ._attempt import Failure as Failure, attempt as attempt, overdue as overdue
from ._progress import progress_bar as progress_bar
from ._runner import Runner as Runner
from ._shipping import ship as ship
