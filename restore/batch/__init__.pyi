from ._experiment import run_experiment as run_experiment
from ._report._grid import Grid as Grid
from ._report._notes import notes as notes, warnings_of as warnings_of
from ._report._selection import Selection as Selection
from ._report._table import Bold as Bold, Table as Table
from ._report._tables import tables as tables
from ._report._write import write_files as write_files
from ._restarts import broken_rules as broken_rules
from ._results import Results as Results, load_results as load_results
from ._write_report import write_report as write_report
