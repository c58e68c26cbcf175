from ._run import report as report
from ._run import run as run
from ._summary import Run as Run
