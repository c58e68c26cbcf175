from ._agreement import Agreement as Agreement
from ._analysis import Analysis as Analysis
from ._base import Provenance as Provenance
from ._base import Result as Result
from ._detections import Detections as Detections
from ._source_map import SourceMap as SourceMap
from ._study import Study as Study
from ._network import Network as Network
